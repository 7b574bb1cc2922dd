template:
  bootstrap: 5

reference:
  - title: Fitting
    contents: [sketchlm, sketchlm_path, sketchlm_control, sketchlm-methods, sources, sketchlm-package]
  - title: Constraints
    contents: [constraints, linear, shape, convex_set]
  - title: Using a fit
    contents:
      - summary.sketchlm
      - predict.sketchlm
      - predict.sketchlm_path
      - plot.sketchlm
      - anova.sketchlm
      - influence.sketchlm
      - sketchlm-parts
      - sketchlm-inference
      - sketchlm-packages
  - title: Building blocks, and the paper
    contents: [sketch_rows, simulate_regression, paper_data, paper_figure]

destination: site
