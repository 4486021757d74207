dependencies:
  - name: landscape-style
    version: 1.0
    src: htmlwidgets/style
    stylesheet: landscape.css
