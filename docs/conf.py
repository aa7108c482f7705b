"""Sphinx settings. The API reference is read from the installed package."""

import ratemix

project = "ratemix"
release = ratemix.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]

# What GitHub also renders, so that the pages read the same there.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3

add_module_names = False
default_role = "py:obj"
autodoc_default_options = {"members": True, "inherited-members": "dict,BaseException"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types, with shapes
napoleon_google_docstring = False
napoleon_use_ivar = True  # an attribute may also be a documented property
napoleon_use_rtype = False

html_theme = "furo"
html_show_copyright = False
