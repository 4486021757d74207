#' Your own move types
#'
#' A move for [sample_markov()] and [anneal()]. The chain carries an *index* beside its state, which
#' says what type of move comes next. Each step has two parts:
#'
#' 1. The Q-step changes the index and keeps the state. It must leave some distribution `q(index |
#'    state)` unchanged: it may draw from it, or go round all the indices in turn.
#' 2. The R-step chooses among a set of pairs of index and state, with weights `density(state) *
#'    q(index | state)`. The sets must not overlap: every member must name the same set.
#'
#' If the current member has the share `a` of its set's weight, the chain moves to a member with the
#' share `b` with probability `s(a, b) * b`. The *acceptance function* `s` is any symmetric function
#' that keeps the sum of these at most 1. The [classic samplers][moves] are all instances.
#'
#' @param q_step Function of `(index, state)` that returns the new index, which is any R value.
#' @param r_set Function of `(index, state)` that returns a list of the *other* members of that
#'   pair's set, each a `list(index = , state = )`.
#' @param log_q Function of `(index, state)` that returns `log q(index | state)`, or `NULL` if that
#'   is constant.
#' @param acceptance `"gibbs"` for `s = 1`; `"metropolis"` for `s = 1 / (1 - min(a, b))`, which moves
#'   more often and is the Metropolis-Hastings rule for sets of two; or a function of `(a, b)`.
#' @param index The index before the first Q-step.
#' @return A `modescape_move`.
#' @family samplers
#' @inherit sample_markov references
#' @examples
#' # The whole numbers in blocks of three. The index says how the blocks are cut.
#' blocks <- markov_move(
#'   q_step = function(index, k) (index + 1) %% 3,
#'   r_set = function(index, k) {
#'     block <- k - (k - index) %% 3 + 0:2
#'     lapply(setdiff(block, k), function(other) list(index = index, state = other))
#'   },
#'   index = 0
#' )
#' poisson <- target_discrete(function(k) dpois(k, 3, log = TRUE), init = 0, neighbours = NULL)
#' set.seed(1)
#' expected_value(sample_markov(poisson, 5000, blocks))
#' @export
markov_move <- function(q_step, r_set, log_q = NULL, acceptance = "gibbs", index = NULL) {
  check_function(q_step)
  check_function(r_set)
  check_function(log_q, optional = TRUE)
  new_move("Move types of your own", acceptance, q_step = q_step, r_set = r_set, log_q = log_q, index = index)
}

new_move <- function(label, acceptance, ...) {
  if (!is.function(acceptance)) acceptance <- check_choice(acceptance, c("gibbs", "metropolis"))
  new_object(list(label = label, acceptance = acceptance, ...), "move")
}

#' @export
print.modescape_move <- function(x, ...) {
  say_heading(x, x$label)
  invisible(x)
}

check_move <- function(move, target) {
  if (!is.null(move)) check_object(move, "move", "a move", "Make one with `markov_move()` or `move_hastings()`.")
  if (is.null(move$q_step)) check_moves(target)
}
