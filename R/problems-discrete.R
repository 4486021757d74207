# The wording of what can go wrong in a discrete space.

discrete_problem_kinds <- function() {
  estimates <- c("log Z", "masses")
  list(
    plateau_unfinished = problem_kind(
      "tree", "minima", "A descent did not come to rest, or its plateau is too large to search.",
      function(ids) {
        paste0(
          "Descent did not come to rest at minimum ", format_list(ids), ", or its plateau is too large ",
          "to search for a way down. Raise `evaluations`, and check that the density has a finite sum."
        )
      }
    ),
    no_path = problem_kind(
      "tree", "barriers", "No path was found between some minima.",
      function() "No path was found between some minima, so their barrier shows as Inf. Raise `evaluations`."
    ),
    unlisted_minima = problem_kind(
      "tree", "minima", "Minima beyond those that can be listed hold real mass.",
      function(listed, share) {
        paste0(
          "Only ", listed, " minima are listed, and the others hold ", signif(share, 2),
          " of the mass. For fewer minima, give each state more neighbours or sharpen the density."
        )
      }
    ),
    no_draws = problem_kind(
      "draws", estimates, "The budget ran out before any draw was made.",
      function() "The budget paid for no draws, so all mass beyond the listed states is missing. Raise `evaluations`."
    ),
    lowest_seen_once = problem_kind(
      "search", c("minima", estimates), "The lowest energy was reached at most once.",
      function(hits) {
        "The search reached the lowest energy at most once, so lower minima may be missing. Raise `evaluations`."
      }
    ),
    listed_states_missed = problem_kind(
      "draws", "log Z", "The chains seldom met the states whose mass is known.",
      function() "The chains seldom met the listed states, so log Z is not known. Raise `evaluations`."
    ),
    ladder_gap = problem_kind(
      "draws", estimates, "The temperatures that `landscape()` chose share too few energies.",
      function(overlap) "The temperatures of the chains do not overlap. Raise `evaluations`."
    ),
    runs_disagree = problem_kind(
      "draws", estimates, "Independent runs differ by more than their errors.",
      function() "Independent runs disagree on the masses by more than their errors. Raise `evaluations`."
    )
  )
}
