title: codingctl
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
  use_multitoc_numbering: false

latex:
  latex_engine: xelatex
  # It needs bbm.sty and drops the solutions to the exercises. tools/extensions/printed.py stands in.
  use_jupyterbook_latex: false
  latex_documents:
    targetname: codingctl.tex
    title: LQG control on a few bits

sphinx:
  local_extensions:
    captions: tools/extensions
    printed: tools/extensions
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: alpha
    default_role: literal
    html_css_files: [book.css]
    html_static_path: [book/_static]
    html_theme_options:
      logo:
        text: codingctl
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
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    toc_object_entries_show_parents: hide
