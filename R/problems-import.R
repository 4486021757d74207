# The wording of what can go wrong with draws that come from another program.

import_problem_kinds <- function() {
  list(
    energy_sign = problem_kind(
      "draws", c("log Z", "masses", "barriers", "minima"), "The energy of imported draws rises where they are dense.",
      function(correlation) {
        paste0(
          "The energy is highest where the draws are densest, so its sign seems wrong. Give minus the log density ",
          "as `energy`, or give the `target`."
        )
      }
    ),
    not_normalised = problem_kind(
      "density", "log Z", "A Bayes factor was asked of a model with a flat prior, or without its constants.",
      function(reason) reason
    ),
    few_digits = problem_kind(
      "draws", c("masses", "barriers", "minima"), "The energies of imported draws were rounded too coarsely.",
      function(digits, step) {
        paste0(
          "The energies have too few digits: with ", digits, " they move in steps of ", format(step),
          ", which can merge modes. Give the `target`, or save more digits (in CmdStan, `sig_figs = 18`)."
        )
      }
    )
  )
}
