/* The loops over one panel of atoms, for KERNEL_PAD histories side by side. */

TARGET static void add_cubics(const AtomRun *run, const double *cubic, double *by_draw) {
    Vector terms[4][SIDES];
    for (int power = 0; power < 4; power++)
        for (int side = 0; side < SIDES; side++)
            terms[power][side] = load(cubic + power * KERNEL_PAD + side * LANES);
    const double *weights = run->weight, *offsets = run->offset;
    const int32_t *draws = run->draw;
    for (ptrdiff_t atom = 0, size = run->size; atom < size; atom++) {
        Vector u = splat(offsets[atom]), weight = splat(weights[atom]);
        double *total = by_draw + (ptrdiff_t)draws[atom] * KERNEL_PAD;
        for (int side = 0; side < SIDES; side++, total += LANES) {
            Vector value = mul_add(terms[3][side], u, terms[2][side]);
            value = mul_add(mul_add(value, u, terms[1][side]), u, terms[0][side]);
            store(total, mul_add(weight, value, load(total)));
        }
    }
}

TARGET static void power_sums(const AtomRun *run, const double *by_draw, double *out) {
    Vector sums[4][SIDES];
    for (int power = 0; power < 4; power++)
        for (int side = 0; side < SIDES; side++) sums[power][side] = splat(0.0);
    for (ptrdiff_t atom = 0; atom < run->size; atom++) {
        const double *own = by_draw + (ptrdiff_t)run->draw[atom] * KERNEL_PAD;
        Vector u = splat(run->offset[atom]), weight = splat(run->weight[atom]);
        Vector first = mul(weight, u), second = mul(first, u), third = mul(second, u);
        for (int side = 0; side < SIDES; side++) {
            Vector value = load(own + side * LANES);
            sums[0][side] = mul_add(weight, value, sums[0][side]);
            sums[1][side] = mul_add(first, value, sums[1][side]);
            sums[2][side] = mul_add(second, value, sums[2][side]);
            sums[3][side] = mul_add(third, value, sums[3][side]);
        }
    }
    for (int power = 0; power < 4; power++)
        for (int side = 0; side < SIDES; side++)
            store(out + power * KERNEL_PAD + side * LANES, sums[power][side]);
}
