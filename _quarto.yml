# The site's settings and reading order. nbs/_quarto.yml reads this file, so paths start from nbs/.
project:
  type: website
  output-dir: _docs
  resources: [site/katex/**]

bibliography: references.bib
link-citations: true

format:
  html:
    theme: default  # the others fetch fonts from the web
    css: site/site.css
    toc: true
    tbl-colwidths: false  # the browser fits columns to their text
    grid:
      sidebar-width: 300px
      body-width: 900px  # for 110 columns of code
    html-math-method:
      method: katex
      url: /site/katex/

website:
  title: mfnow
  search: true
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - section: Start here
        contents:
          - index.ipynb
          - guide/how_to_read.ipynb
          - guide/which_model.ipynb
      - section: Tutorials
        contents:
          - tutorials/first_nowcast.ipynb
          - tutorials/your_files.ipynb
          - tutorials/backtesting.ipynb
          - tutorials/following_a_quarter.ipynb
          - tutorials/bayesian_midas.ipynb
          - tutorials/state_space_or_midas.ipynb
          - tutorials/volatility.ipynb
          - tutorials/startime.ipynb
          - tutorials/combined_intervals.ipynb
          - tutorials/outlook.ipynb
          - tutorials/inflation.ipynb
          - tutorials/gdp_from_parts.ipynb
          - tutorials/weekly_job.ipynb
          - tutorials/your_model.ipynb
          - tutorials/dask.ipynb
      - section: The book
        contents:
          - section: I. Mixed-frequency time
            href: book/time.ipynb
            contents:
              - data/panel.ipynb
              - model/align.ipynb
              - midas/weights.ipynb
          - section: II. Bayesian MIDAS
            href: book/bayes.ipynb
            contents:
              - bayes/basis.ipynb
              - bayes/regression.ipynb
              - bayes/cavi.ipynb
              - bayes/gibbs.ipynb
              - bayes/calibrated.ipynb
              - book/bayes_findings.ipynb
          - section: III. State space against MIDAS
            href: book/statespace.ipynb
            contents:
              - statespace/kalman.ipynb
              - statespace/periodic.ipynb
              - statespace/approximation.ipynb
              - statespace/misspecification.ipynb
              - book/statespace_findings.ipynb
          - section: IV. R-VGA-Whittle
            href: book/whittle.ipynb
            contents:
              - whittle/periodogram.ipynb
              - whittle/spectra.ipynb
              - whittle/rvga.ipynb
              - whittle/blocking.ipynb
              - whittle/refinement.ipynb
              - book/whittle_findings.ipynb
          - section: V. StarTime
            href: book/startime.ipynb
            contents:
              - startime/tree.ipynb
              - startime/admm.ipynb
              - startime/solver.ipynb
              - startime/tuning.ipynb
              - book/startime_findings.ipynb
          - section: VI. The combined bootstrap
            href: book/combine.ipynb
            contents:
              - combine/bootstrap.ipynb
              - combine/weights.ipynb
              - book/combine_findings.ipynb
          - section: VII. Putting them together
            href: book/together.ipynb
            contents:
              - model/fit.ipynb
              - model/crisis.ipynb
              - app/default.ipynb
              - explain/impacts.ipynb
              - evaluate/comparisons.ipynb
      - section: Studies
        contents:
          - reference/outside_data.ipynb
          - section: The default
            contents:
              - studies/default.ipynb
              - studies/crisis_models.ipynb
              - studies/real_time.ipynb
              - studies/outlook.ipynb
          - section: Bayesian MIDAS
            contents:
              - studies/bayes_monte_carlo.ipynb
              - studies/bayes_coverage.ipynb
              - studies/bayes_forecasts.ipynb
              - studies/bayes_pymc.ipynb
          - section: State space against MIDAS
            contents:
              - studies/statespace_population.ipynb
              - studies/statespace_simulations.ipynb
              - studies/statespace_gdp.ipynb
          - section: R-VGA-Whittle
            contents:
              - studies/whittle_accuracy.ipynb
              - studies/whittle_simulations.ipynb
              - studies/whittle_coverage.ipynb
              - studies/whittle_exchange_rates.ipynb
          - section: StarTime
            contents:
              - studies/startime_simulations.ipynb
              - studies/startime_gdp.ipynb
              - studies/startime_volatility.ipynb
          - section: The combined bootstrap
            contents:
              - studies/australia.ipynb
      - section: Reference
        contents:
          - api.ipynb
          - reference/notation.ipynb
          - reference/glossary.ipynb
          - reference/bibliography.ipynb
          - guide/benchmarks.ipynb
          - guide/migrating.ipynb
          - section: Command line
            contents:
              - app/cli/cli.ipynb
              - app/cli/runfile.ipynb
              - app/report/report.ipynb
          - section: Data
            contents:
              - data/datasets.ipynb
              - data/read.ipynb
              - data/spec.ipynb
              - data/fred.ipynb
              - data/transforms.ipynb
              - data/seasons.ipynb
              - data/calendar_effects.ipynb
              - data/disaggregation.ipynb
          - section: Models
            contents:
              - midas/model.ipynb
              - bayes/model.ipynb
              - bayes/drift.ipynb
              - statespace/model.ipynb
              - startime/model.ipynb
              - whittle/model.ipynb
              - whittle/returns.ipynb
              - combine/combination.ipynb
              - bridge/model.ipynb
              - bvar/model.ipynb
              - baselines/autoregressions.ipynb
              - baselines/regressor.ipynb
              - app/accounts.ipynb
          - section: Judging and explaining
            contents:
              - evaluate/backtest.ipynb
              - evaluate/scores.ipynb
              - evaluate/coverage.ipynb
              - explain/news.ipynb
              - explain/tracker.ipynb
              - explain/drivers.ipynb
      - section: Internals
        contents:
          - section: Nowcasts and reports
            contents:
              - app/nowcast.ipynb
              - app/outlook.ipynb
              - app/track.ipynb
              - app/indicators.ipynb
              - app/screen.ipynb
              - app/table.ipynb
              - app/outlook_result.ipynb
          - section: Data and time
            contents:
              - data/series_settings.ipynb
              - core/calendar.ipynb
              - core/frequencies.ipynb
              - core/date_stamps.ipynb
              - data/stationarity.ipynb
              - data/faint_seasons.ipynb
              - data/working_days.ipynb
              - data/adjustment.ipynb
              - data/totals.ipynb
              - data/averaging.ipynb
              - data/repeats.ipynb
              - core/cadence.ipynb
              - data/record.ipynb
              - data/linking.ipynb
              - data/panel_date.ipynb
              - data/delays.ipynb
              - data/units.ipynb
              - data/scenario.ipynb
          - section: The contract
            contents:
              - model/task.ipynb
              - model/base.ipynb
              - model/updating.ipynb
              - model/draws.ipynb
              - model/recursion.ipynb
              - model/regression.ipynb
              - model/forecast.ipynb
              - model/joint_draws.ipynb
              - model/trajectory.ipynb
              - model/edges.ipynb
              - model/local_level.ipynb
              - model/preparation.ipynb
              - model/outliers.ipynb
          - section: Baselines
            contents:
              - baselines/har.ipynb
              - baselines/local.ipynb
              - baselines/systems.ipynb
          - section: Classical MIDAS
            contents:
              - midas/search.ipynb
              - midas/nls.ipynb
              - midas/inference.ipynb
              - midas/hypotheses.ipynb
              - midas/selection.ipynb
          - section: Bridge and ridge
            contents:
              - bridge/shrinkage.ipynb
              - bridge/edge.ipynb
              - bridge/table.ipynb
              - bridge/ridge.ipynb
              - bridge/index.ipynb
              - bridge/few.ipynb
              - bridge/identities.ipynb
              - bridge/identity.ipynb
          - section: Bayesian MIDAS
            contents:
              - bayes/gaussian.ipynb
              - bayes/posterior.ipynb
              - bayes/propagation.ipynb
              - bayes/variational.ipynb
              - bayes/noise.ipynb
              - bayes/noise_sampler.ipynb
              - bayes/drift_sampler.ipynb
          - section: State space
            contents:
              - statespace/dfm.ipynb
              - statespace/moments.ipynb
              - statespace/ascent.ipynb
              - statespace/start.ipynb
              - statespace/em.ipynb
              - statespace/mle.ipynb
              - statespace/edge.ipynb
              - statespace/clock.ipynb
              - statespace/sample.ipynb
              - statespace/blocks.ipynb
              - statespace/standard_errors.ipynb
              - statespace/monthly.ipynb
          - section: Bayesian VAR
            contents:
              - bvar/minnesota.ipynb
              - bvar/system.ipynb
              - bvar/conditioning.ipynb
              - bvar/sample.ipynb
          - section: StarTime
            contents:
              - startime/structure.ipynb
              - startime/sparse_group.ipynb
          - section: Whittle
            contents:
              - whittle/derivatives.ipynb
              - whittle/likelihood.ipynb
              - whittle/hmc.ipynb
              - whittle/exact.ipynb
              - whittle/volatility.ipynb
              - whittle/inputs.ipynb
              - whittle/results.ipynb
              - whittle/plots.ipynb
              - whittle/nowcasting.ipynb
          - section: Combinations
            contents:
              - combine/widening.ipynb
              - combine/year_on_year.ipynb
              - combine/seasonal.ipynb
          - section: From the parts to the whole
            contents:
              - combine/accounts/part.ipynb
              - combine/accounts/shares.ipynb
              - combine/accounts/pieces.ipynb
              - combine/accounts/months.ipynb
              - combine/accounts/reconciliation.ipynb
              - combine/accounts/estimates.ipynb
              - combine/accounts/whole.ipynb
          - section: Backtests, news and scenarios
            contents:
              - evaluate/results.ipynb
              - evaluate/schedule.ipynb
              - evaluate/outcomes.ipynb
              - evaluate/nested.ipynb
              - evaluate/risk.ipynb
              - evaluate/plots.ipynb
              - evaluate/storage.ipynb
              - evaluate/checkpoints.ipynb
              - evaluate/fingerprint.ipynb
              - evaluate/history.ipynb
              - explain/published.ipynb
              - explain/upcoming.ipynb
              - explain/scenarios.ipynb
          - section: The reader
            contents:
              - io/sources.ipynb
              - io/encodings.ipynb
              - io/cells.ipynb
              - io/files.ipynb
              - io/numbers.ipynb
              - io/dates.ipynb
              - io/fiscal.ipynb
              - io/frequency.ipynb
              - io/axis.ipynb
              - io/row_dates.ipynb
              - io/stacks.ipynb
              - io/layout.ipynb
              - io/undated.ipynb
              - io/headings.ipynb
              - io/keys.ipynb
              - io/vintages.ipynb
              - io/grids.ipynb
              - io/columns.ipynb
              - io/names.ipynb
              - data/joining.ipynb
              - io/explain.ipynb
              - io/web.ipynb
              - io/downloads.ipynb
              - io/fred_service.ipynb
          - section: The command line and the note
            contents:
              - app/cli/options.ipynb
              - app/cli/specs.ipynb
              - app/cli/loading.ipynb
              - app/cli/requests.ipynb
              - app/cli/commands.ipynb
              - app/cli/weekly.ipynb
              - app/cli/outputs.ipynb
              - app/cli/console.ipynb
              - app/report/evidence.ipynb
              - app/report/story.ipynb
              - app/report/estimates.ipynb
              - app/report/grounds.ipynb
              - app/report/change.ipynb
              - app/report/record.ipynb
              - app/report/rivals.ipynb
              - app/report/charts.ipynb
              - app/report/page.ipynb
              - io/workbook.ipynb
              - app/wording.ipynb
          - section: Shared tools
            contents:
              - core/compilation.ipynb
              - core/linalg.ipynb
              - core/ridge.ipynb
              - core/robust.ipynb
              - core/significance.ipynb
              - core/diagnostics.ipynb
              - core/inference_data.ipynb
              - core/summary.ipynb
              - core/notes.ipynb
              - core/plotting.ipynb
              - model/contribution_chart.ipynb
              - io/saving.ipynb
              - core/errors.ipynb
              - core/transform_names.ipynb
              - core/volatility.ipynb
              - core/pages.ipynb
