# The wording of what can go wrong with a landscape or a tree.

landscape_problem_kinds <- function() {
  estimates <- c("log Z", "masses")
  list(
    undefined = problem_kind(
      "density", estimates, "The log density was `NaN` or `NA` beside real mass.",
      function(count, state) {
        paste0(
          "The log density was NaN or NA at ", counted(count, "state"), ", some of them beside real mass, such as ",
          if (is.list(state)) format_value(state[[1]]) else format_state(state),
          ". They were taken to be outside the support. If they are, give bounds or return -Inf; if not, ",
          "mend the function."
        )
      }
    ),
    search_cut_short = problem_kind(
      "search", c("minima", estimates), "The budget ran out during the search for minima.",
      function() "The search for minima was cut short, so modes may be missing. Raise `evaluations`."
    ),
    too_many_minima = problem_kind(
      "search", c("minima", estimates), "The search met more minima than can be listed.",
      function(limit) {
        paste0(
          "The search stopped at the limit of ", limit, " minima, so modes may be missing. ",
          "Narrow the bounds; if the density is noisy, make it smooth."
        )
      }
    ),
    searches_disagree = problem_kind(
      "search", c("minima", estimates), "Minima that matter were found by only one of the searches.",
      function(count, mass) {
        paste0(
          "The searches disagree: ", counted(count, "minimum", "minima"), " with ", signif(mass, 2),
          " of the mass turned up only once, or late, so more may be missing. ",
          "Raise `runs` and `evaluations`, or give bounds or a prior to search in."
        )
      }
    ),
    saddles_cut_short = problem_kind(
      "tree", "barriers", "The budget ran out during the search for saddles.",
      function() "Not all saddles were sought, so barriers may be too high. Raise `evaluations`."
    ),
    descent_unfinished = problem_kind(
      "tree", "minima", "A descent did not come to rest.",
      function(ids) {
        paste0(
          "Descent did not come to rest at minimum ", format_list(ids),
          ". Raise `evaluations`, and check that the density is bounded and not noisy."
        )
      }
    ),
    untraced_mass = problem_kind(
      "tree", "masses", "Part of the mass belongs to no listed minimum.",
      function(share) {
        paste0("A share of ", signif(share, 2), " of the mass was not traced to any minimum. Raise `evaluations`.")
      }
    ),
    unvisited_mode = problem_kind(
      "draws", estimates, "A minimum that may hold real mass has no draws.",
      function(energy) {
        paste0(
          "No draw reached a mode at energy ", format_list(signif(energy, 6)),
          ", so the relative masses are not known. Use `landscape()` on the target, or a hotter ladder."
        )
      }
    ),
    poor_proposal = problem_kind(
      "draws", estimates, "The fitted proposal is too unlike the density.",
      function() {
        paste(
          "The chains seldom accepted a fresh draw, so masses and log Z may be off by more than their",
          "errors. Raise `evaluations`, or reparameterise so that the modes are more nearly normal."
        )
      }
    ),
    imprecise = problem_kind(
      "draws", estimates, "There are too few effective draws for the errors to be reliable.",
      function(log_z_se, mass_se, draws) {
        "There are too few effective draws for reliable masses and log Z. Raise `evaluations`, or sample for longer."
      }
    )
  )
}
