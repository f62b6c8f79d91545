"""The settings of `make docs`. Its pages are the Markdown files as they lie in the repository."""

import re

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

from lrclosure import __version__

project, release = "lrclosure", __version__
root_doc = "README"
include_patterns = ["README.md", "docs/**", "examples/README.md", "results/**", "standard/**"]
exclude_patterns = ["**/tables", "**/outdated", "**/variants", "**/regimes", "**/.snakemake"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
napoleon_use_ivar = True  # attributes are listed like parameters
napoleon_use_rtype = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"  # so that a public name in a docstring links to its own entry
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True

html_theme = "furo"
html_title = f"lrclosure {__version__}"
html_static_path, html_css_files = ["static"], ["site.css"]
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"


def unwrap_directives(app, page, source):
    """What only the site shows stands in a comment `<!-- site ... -->`, which Markdown hides."""
    source[0] = re.sub(r"<!-- site\n(.*?)\n-->", r"\1", source[0], flags=re.S)


def write_mathml(writer, node):
    """Browsers draw MathML themselves. Sphinx would fetch MathJax, which needs a network."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", unwrap_directives)
