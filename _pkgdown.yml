template:
  bootstrap: 5

reference:
  - title: Fitting
    contents: [sketchlm, sketchglm, sketchlm_path, as_sketchlm, add_rows, sketchlm_control, sketchlm-methods, sources, from_table, sketchlm-package]
  - title: Constraints
    contents: [constraints, linear, shape, convex_set, penalties, smooth_penalty]
  - title: Using a fit
    contents:
      - summary.sketchlm
      - vcov.sketchlm
      - constraint_test
      - absorbed_effects
      - predict.sketchlm
      - predict.sketchlm_path
      - plot.sketchlm
      - effect_table
      - anova.sketchlm
      - influence.sketchlm
      - sketchlm-parts
      - sketchglm-methods
      - sketchlm-inference
      - update.sketchlm
      - as_lm
      - sketchlm-packages
      - sketchlm_train
  - title: Building blocks, and the paper
    contents: [sketch_rows, simulate_regression, paper_data, paper_figure]

destination: site
