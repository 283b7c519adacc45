# snakemake --workflow-profile profiles/slurm
# Each rule states its memory and time. Add your site's partition and account under default-resources.
executor: slurm
jobs: 200
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
retries: 1
# One cluster job for each place, whose steps are too short to queue one by one. A pilot fit is a job of its own,
# as the pool waits for all of them. So is a place's page, which waits for the allocation.
cores: 2
groups:  # written by docs/reference.py from the steps
  backtest: place
  backtest_figure: place
  control_figures: place
  costs: place
  diagnostics: place
  diagram_figure: place
  figures: place
  forecast: place
  hindcast: place
  hindcast_figure: place
  history_figure: place
  least_squares: place
  manuscript: place
  manuscript_control_figures: place
  manuscript_diagram_figure: place
  manuscript_figures: place
  manuscript_plan_figures: place
  manuscript_scenario_figure: place
  manuscript_series_figure: place
  manuscript_sobol_figures: place
  mcmc: place
  optimal_control: place
  outlook_figure: page
  page: page
  plan_figures: place
  prcc: place
  projections: place
  r0: place
  recovery: place
  recovery_figure: place
  scenario_figure: place
  scenarios: place
  series_figure: place
  sobol: place
  sobol_figures: place
  statement: place
  summary: place
  testing_figure: place
  timing_figure: place
# default-resources:
#   slurm_partition: short
#   slurm_account: my_group
