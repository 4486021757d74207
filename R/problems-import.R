# The wording of what can go wrong with draws that come from another program.

import_problem_kinds <- function() {
  list()
}
