title: LQG control over a low-bitrate channel
author: The codingctl developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, build, ".*", "**/.*"]

bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force
  timeout: 1200
  stderr_output: remove # progress bars

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  favicon: book/_static/favicon.svg
  use_multitoc_numbering: false

latex:
  latex_engine: xelatex
  # It needs bbm.sty and drops the solutions to the exercises. tools/extensions/printed.py stands in.
  use_jupyterbook_latex: false
  latex_documents:
    targetname: codingctl.tex

sphinx:
  local_extensions:
    captions: tools/extensions # puts the folder on the path, for all that it holds
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: alpha
    default_role: literal
    # This replaces Jupyter Book's list, whose sphinx_thebe raises a script error on every page.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments # unused, but Jupyter Book always configures it
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - sphinxcontrib.bibtex
      # From tools/extensions:
      - alt_text
      - captions
      - footer
      - given_parameters
      - live_loop
      - printed
      - repository_links
      - statements
    html_context:
      default_mode: auto # light or dark, as the reader's system is
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_static_path: [book/_static]
    html_theme_options:
      logo:
        text: LQG control over a low-bitrate channel
      use_download_button: true
      use_fullscreen_button: false
    include_patterns: [book/**] # a reader's folder may also hold a venv or results
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside
      figure_align: H # a figure stays with the cell that made it
      fncychap: ""
      fontpkg: |
        \usepackage{unicode-math}
        \defaultfontfeatures[\rmfamily,\sffamily,\ttfamily]{}
        \setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic,
          BoldFont=*Bold, BoldItalicFont=*BoldItalic]
        \setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique,
          BoldFont=*Bold, BoldItalicFont=*BoldOblique]
        \setmonofont{DejaVuSansMono}[Path=./, Extension=.ttf, Scale=0.85, UprightFont=*,
          ItalicFont=*-Oblique, BoldFont=*-Bold, BoldItalicFont=*-BoldOblique]
        \setmathfont{texgyretermes-math.otf}
      preamble: |
        \hypersetup{psdextra} % for Greek letters in the bookmarks
        \AtBeginDocument{\let\boldsymbol\symbf}
        \AddToHook{env/savenotes/begin}{\small} % Sphinx puts this around each table
        \newcolumntype{T}{L} % justified text has gaps in a narrow column
        % Code is shaded, and what it prints is not.
        \newenvironment{sphinxclasscell_output}
          {\sphinxsetup{VerbatimColor={rgb}{1,1,1}, VerbatimBorderColor={rgb}{1,1,1}}}{}
      pxunit: 0.5bp # brings the figures' lettering to the size of the text
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
    latex_use_xindy: false
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]] # which allows several names in an entry
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    toc_object_entries_show_parents: hide
