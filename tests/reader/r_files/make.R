# Writes the files beside it, for test_r_data.py: Rscript make.R
book <- data.frame(id = c("a", "b", "c"), claims = c(1L, 5L, 2L), exposure = c(1, 2.5, 1))

model <- glm(claims ~ offset(log(exposure)), poisson, book)
compiled <- compiler::cmpfun(function(x) for (i in 1:3) if (x > i) x <- sum(x, y = quote(a + b)))
odd <- list2env(list(bytes = as.raw(1:4), root = 1i, space = asNamespace("stats")))
long <- 1:2e9
save(model, compiled, odd, long, book, file = "workspace.rda", compress = "xz")
saveRDS(list(study = list(book = book), key = data.frame(code = 1)), "list.rds", version = 2)

as_integer64 <- function(high, low) {
  words <- writeBin(as.integer(rbind(low, high)), raw(), endian = "little")
  structure(readBin(words, "double", length(low), endian = "little"), class = "integer64")
}
columns <- book
columns$long <- as_integer64(2^28, 1:3)
columns$long_gap <- as_integer64(c(0, NA, 0), c(1, 0, 2))
columns$day <- as.Date("2020-01-01") + 0:2
columns$moment <- as.POSIXct(c("2020-01-01", "2020-07-01", "2021-01-01"), tz = "Europe/Berlin")
columns$period <- ordered(c("early", "late", "early"), c("early", "middle", "late"))
columns$spare_level <- addNA(factor(c("u", "v", "u")))
columns$gap <- addNA(factor(c("u", NA, "v")))
columns$flag <- c(TRUE, FALSE, TRUE)
columns$digits <- as.character(1:3)
columns$words <- c("K\u00e4rnten", "why \"so\"?", iconv("\u00fc", "UTF-8", "latin1"))
columns$scaled <- scale(1:3)
columns$pair <- matrix(1:6, 3)
columns$nested <- list(1, 2:3, "a")
saveRDS(columns, "columns.rds")
saveRDS(columns, "columns_ascii.rds", ascii = TRUE)
saveRDS(cbind(book, claims = 7:9), "twice.rds")
