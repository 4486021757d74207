#' A density on any discrete space
#'
#' A density, a start and the neighbours of each state are enough for every sampler, for [anneal()]
#' and for [landscape()]. States may have unequal numbers of neighbours; the moves correct for that.
#'
#' The relation must be symmetric: if `b` is a neighbour of `a`, then `a` is one of `b`. There is
#' an error wherever a run finds that it is not. Two states are the same if they have the same
#' contents, names, dimensions and levels. Integers equal the same doubles, but `0.1 + 0.2` is not
#' `0.3`, so build states from whole numbers or text. A neighbour that is listed twice counts once.
#' Each state's density is computed only once in a run, so it must not be random.
#'
#' @section Minima and barriers:
#' Descent goes to the lowest neighbour, the earliest listed of equals. A *plateau* is a connected
#' set of states whose energies are equal up to rounding. One with no lower neighbour is a single
#' minimum. Any other drains through its lowest exit. To bound the cost, a plateau drains through
#' each state's nearest exit instead if it has more than 50 states and about 8000 neighbours in all.
#'
#' Masses do not depend on that order: where several neighbours or exits tie, a state shares its mass
#' evenly among them, so symmetric minima have equal masses. Where following every branch would cost
#' too much, one is taken at random, and the errors of the masses allow for it.
#'
#' The barrier between two minima is the least, over all paths from neighbour to neighbour, of the
#' highest energy on the path. It is exact where a flood from one side can list all the states below
#' it. Elsewhere it is the top of some path, and [minima()] marks it as an upper bound. A space that
#' can be flooded whole, which at the defaults is up to about 150,000 states, has exact masses too.
#'
#' @param log_density Function of a state that returns one number; `-Inf` outside the support.
#' @param init Any R value: a state with a finite log density.
#' @param neighbours Function of a state that returns a list of states, or a vector if states are
#'   single values. It gets those elements of `data` that it has arguments for. `NULL` leaves a
#'   target for your own [moves][markov_move], whose states need not even be discrete.
#' @param data Named list. Its elements reach the log density as named arguments.
#' @param distance `NULL`, or a function of two states that returns a number, 0 only for equal
#'   states. Paths over barriers that are too high to flood steer by it.
#' @return A `modescape_target`.
#' @family targets
#' @examples
#' set.seed(1)
#' coupling <- matrix(rnorm(100), 10) * upper.tri(diag(10))
#' glass <- target_discrete(
#'   function(spins, coupling) sum(spins * (coupling %*% spins)),
#'   init = rep(1, 10),
#'   neighbours = function(spins) lapply(seq_along(spins), function(i) replace(spins, i, -spins[i])),
#'   data = list(coupling = coupling)
#' )
#' landscape(glass)
#' @export
target_discrete <- function(log_density, init, neighbours, data = list(), distance = NULL) {
  check_function(log_density)
  check_function(neighbours, optional = TRUE)
  check_function(distance, optional = TRUE)
  made <- new_object(list(
    kind = "discrete", label = "R function", init = init, log_density = log_density,
    data = check_state_data(data, log_density), neighbours = neighbours, distance = distance
  ), "target")
  starts <- check_starts(init, made, "`init`")
  if (!is.null(neighbours)) made$small_plateau <- max(50, 8192 %/% max(1, run_core(core_degree, starts, target = made)))
  made
}

value_model <- function() {
  discrete_model(
    slow = TRUE, live = live_discrete_target, as_list = list, import = imported_values,
    has_moves = function(target) !is.null(target$neighbours),
    burn_in = function(target) c(ladder = 2000, cells = cell_burn_in), # A user's neighbours may mix slowly.
    encode = function(states, target, name) matrix(unname(states)),
    decode = function(row, target) row[[1]],
    numbers = value_numbers,
    text = function(states, target) vapply(states, format_value, "", width = 500),
    width = function(target) 1,
    describe = function(target) paste("on a discrete space, from", format_value(target$init))
  )
}

# States that are equally many numbers serve as coordinates.
value_numbers <- function(states, target) {
  flat <- unlist(states, recursive = FALSE, use.names = FALSE)
  size <- length(target$init)
  if (!(is.numeric(flat) || is.logical(flat)) || any(lengths(states) != size)) {
    return(matrix(0, nrow(states), 0))
  }
  matrix(as.double(flat), nrow(states), size, byrow = TRUE, dimnames = list(NULL, names(target$init)))
}

live_discrete_target <- function(target) {
  frame <- call_frame(target, c("log_density", "neighbours"))
  data <- data_arguments(target)
  wanted <- if (!is.null(target$neighbours)) data[names(data) %in% names(formals(target$neighbours))[-1]]
  c(unclass(target)[setdiff(names(target), "distance")], user_code_fields(frame, at_value), list(
    density_call = call_on_state("log_density", frame, data),
    neighbours_call = if (!is.null(target$neighbours)) {
      call("as_neighbours", call_on_state("neighbours", frame, wanted), quote(x))
    },
    refuse_infinite = function() {
      fail("The log density is Inf.", "No state can have infinite mass.", at_value(frame$x), state = frame$x)
    },
    one_way = function(pair) refuse_one_way(pair[[1]], pair[[2]]),
    distance = if (!is.null(target$distance)) function(pair) checked_distance(target$distance, pair)
  ))
}

as_neighbours <- function(found, state) {
  if (is.list(found) && !is.data.frame(found)) {
    return(found)
  }
  if (!is.null(found) && !(is.atomic(found) && is.atomic(state) && length(state) == 1)) {
    stop("`neighbours` must return a list of states, not ", describe_value(found), ".", call. = FALSE)
  }
  lapply(seq_along(found), function(i) found[i])
}

refuse_one_way <- function(from, to) {
  fail(
    "The neighbour relation is asymmetric.",
    paste(
      "Make every move reversible, so that the relation is symmetric. If these states look right,",
      "check that names, dimensions and rounding come back exactly as they were."
    ),
    paste(format_value(to), "is a neighbour of", format_value(from), "but not the other way round."),
    state = from
  )
}

checked_distance <- function(distance, pair) {
  value <- withCallingHandlers(
    distance(pair[[1]], pair[[2]]),
    error = function(condition) fail("`distance` failed.", NULL, at_value(pair[[1]]), parent = condition)
  )
  check_numbers(value, min = 0, size = 1, name = "The value of `distance`")
  as.double(value)
}

imported_values <- function(x, target, choose) {
  if (length(x) == 0 || !(is.vector(x) || is.matrix(x))) reject("`x`", "a list of states", x)
  matrix(if (is.matrix(x)) row_list(x) else unname(as.list(x)))
}
