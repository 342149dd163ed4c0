# nbdev renders a copy of this folder. The site's settings and reading order are in the top-level _quarto.yml.
project:
  type: website
  output-dir: _docs
metadata-files: [../_quarto.yml]
