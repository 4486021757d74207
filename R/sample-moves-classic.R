#' The classic samplers, as moves
#'
#' Each of these is an instance of [markov_move()], for [sample_markov()] and [anneal()].
#'
#' * `move_metropolis()`, `move_barker()` and `move_hastings()` propose one state. The first two need
#'   a symmetric proposal. Without `propose` they take the target's own, and correct for it.
#' * `move_gibbs()` draws the elements of a state in turn, each given the rest.
#' * `move_coordinate_free()` is Gibbs sampling without coordinates: each type of move keeps some
#'   aspect of the state, and chooses among all the states that share it.
#' * `move_reversible_jump()` chooses among proposals that may change the dimension.
#'
#' @param propose Function of a state that returns a random state, or `NULL`.
#' @param log_proposal Function of `(to, from)`: the log density of proposing `to` at `from`.
#' @param acceptance As in [markov_move()]. With `"gibbs"`, Hastings's sampler uses Barker's rule.
#' @param values Vector of the values that every element may take, or a list with one for each element.
#' @param draw In place of `values`, a function of `(state, i)` that returns a draw of element `i`
#'   from its distribution given the others. It holds at temperature 1 only.
#' @param types Whole number of move types, or a function of the state that returns it. Types are
#'   chosen at random, so that they may be numbered differently at each state.
#' @param options Function of `(state, type)` that returns a list of the states that this type can
#'   lead to, with or without `state`. At each of them, as many types must give that same set.
#' @param relabel `NULL`, or to go through a fixed number of types in turn, a function of
#'   `(from, to, type)` that returns, for each type at `from`, its number at `to`.
#' @param jumps Named list of functions of a state. Each returns `NULL` to stay, or a list of the
#'   proposed `state` and `log_ratio`: the log density of the random numbers of the reverse jump, less
#'   that of its own, plus the log of the absolute Jacobian determinant.
#' @param reverse Character vector with the name of the jump that undoes each one, in the order of
#'   `jumps`. By default each undoes itself.
#' @param probabilities `NULL` for equal chances of the jumps; or numbers in their order, or a
#'   function of the state that returns them.
#' @return A `modescape_move`.
#' @family samplers
#' @inherit sample_markov references
#' @examples
#' set.seed(1)
#' gamma <- target(function(x) dgamma(x, 3, log = TRUE), init = 1, lower = 0)
#' walk <- function(x) x + rnorm(1, sd = 3)
#' expected_value(sample_markov(gamma, 2000, move_metropolis(walk)))
#' expected_value(sample_markov(gamma, 2000, move_barker(walk)))
#' scaling <- move_hastings(
#'   propose = function(x) rlnorm(1, log(x)),
#'   log_proposal = function(to, from) dlnorm(to, log(from), log = TRUE)
#' )
#' expected_value(sample_markov(gamma, 2000, scaling))
#'
#' spins <- target_discrete(function(s) sum(s[-1] * s[-4]) + s[1], rep(1, 4), neighbours = NULL)
#' expected_value(sample_markov(spins, 2000, move_gibbs(values = c(-1, 1))))
#'
#' # Orderings of 1 to 4. A type takes one item out, and puts it back anywhere.
#' ordered <- target_discrete(function(p) -sum(abs(p - 1:4)), init = 1:4, neighbours = NULL)
#' reinsert <- move_coordinate_free(4, function(p, item) {
#'   lapply(0:3, function(after) append(p[p != item], item, after))
#' })
#' expected_value(sample_markov(ordered, 2000, reinsert))
#'
#' # A Poisson number of normal values.
#' values <- target_discrete(
#'   function(x) dpois(length(x), 2, log = TRUE) + sum(dnorm(x, log = TRUE)),
#'   init = 0, neighbours = NULL
#' )
#' birth <- function(x) {
#'   new <- rnorm(1, sd = 2)
#'   list(state = c(x, new), log_ratio = -dnorm(new, sd = 2, log = TRUE))
#' }
#' death <- function(x) {
#'   last <- length(x)
#'   if (last > 0) list(state = x[-last], log_ratio = dnorm(x[last], sd = 2, log = TRUE))
#' }
#' jumps <- move_reversible_jump(list(birth = birth, death = death), reverse = c("death", "birth"))
#' expected_value(sample_markov(values, 2000, jumps), length)
#' @name moves
NULL

#' @rdname moves
#' @export
move_metropolis <- function(propose = NULL) {
  proposal_move("Metropolis", propose, NULL, "metropolis")
}

#' @rdname moves
#' @export
move_barker <- function(propose = NULL) {
  proposal_move("Barker", propose, NULL, "gibbs")
}

#' @rdname moves
#' @export
move_hastings <- function(propose = NULL, log_proposal = NULL, acceptance = "metropolis") {
  check_function(log_proposal, optional = is.null(propose))
  proposal_move("Hastings", propose, log_proposal, acceptance)
}

# The index is the proposal, and the set holds the move and its reverse.
proposal_move <- function(label, propose, log_proposal, acceptance) {
  check_function(propose, optional = is.null(log_proposal))
  if (is.null(propose)) {
    return(new_move(label, acceptance))
  }
  new_move(
    label, acceptance,
    q_step = function(index, state) propose(state),
    r_set = function(index, state) list(list(index = state, state = index)),
    log_q = log_proposal
  )
}

#' @rdname moves
#' @export
move_gibbs <- function(values = NULL, draw = NULL) {
  check_function(draw, optional = TRUE)
  if (is.null(draw) == (length(values) == 0)) fail("Give either `values` or `draw`.")
  member <- function(value, index, state) {
    state[[abs(index)]] <- value
    list(index = index, state = state)
  }
  q_step <- function(index, state) abs(index) %% length(state) + 1
  if (is.null(draw)) {
    r_set <- function(index, state) {
      own <- unique(if (is.list(values)) values[[index]] else values)
      if (!state[[index]] %in% own) stop("Element ", index, " is not among its `values`.", call. = FALSE)
      lapply(own[own != state[[index]]], member, index, state)
    }
    return(new_move("Gibbs", "gibbs", q_step = q_step, r_set = r_set, index = 0))
  }
  # The set cannot be listed, so `draw` makes the choice. A negative index marks it as made.
  new_move(
    "Gibbs", "gibbs",
    q_step = q_step, r_set = function(index, state) list(member(draw(state, index), -index, state)),
    log_q = function(index, state) log(index < 0), index = 0, untempered = TRUE
  )
}

#' @rdname moves
#' @export
move_coordinate_free <- function(types, options, relabel = NULL) {
  check_function(options)
  check_function(relabel, optional = TRUE)
  if (!is.function(types) || !is.null(relabel)) check_count(types, max = 1e6)
  count <- if (is.function(types)) types else function(state) types
  # The index is the types that are left in this cycle, the current one first.
  new_move(
    "Coordinate-free Gibbs", "gibbs",
    q_step = function(index, state) {
      if (length(index) > 1) index[-1] else sample.int(count(state), if (is.null(relabel)) 1 else types)
    },
    r_set = function(index, state) {
      lapply(other_states(options(state, index[1]), state), function(other) {
        list(index = if (is.null(relabel)) index else relabel(state, other, index[1])[index], state = other)
      })
    },
    log_q = function(index, state) -log(count(state))
  )
}

other_states <- function(states, state) {
  states <- as_neighbours(states, state)
  states[core_first_values(c(list(state), states))[-1] == seq_along(states) + 1]
}

#' @rdname moves
#' @export
move_reversible_jump <- function(jumps, reverse = names(jumps), probabilities = NULL) {
  if (!is.list(jumps) || !all(length(jumps) > 0, rlang::is_dictionaryish(jumps), vapply(jumps, is.function, NA))) {
    reject("`jumps`", "a named list of functions", jumps)
  }
  undoing <- match(reverse, names(jumps))
  if (!identical(undoing[undoing], seq_along(jumps))) {
    reject("`reverse`", "the name of the jump that undoes each jump, both ways round", reverse)
  }
  chances <- jump_chances(probabilities, length(jumps))
  new_move(
    "Reversible jump", "metropolis",
    q_step = function(index, state) {
      type <- sample.int(length(jumps), 1, prob = chances(state))
      list(type = type, log_ratio = 0, proposal = check_jump(jumps[[type]](state)))
    },
    r_set = function(index, state) {
      if (is.null(index$proposal)) {
        return(list())
      }
      back <- list(type = undoing[index$type], log_ratio = index$proposal$log_ratio)
      list(list(index = back, state = index$proposal[["state"]]))
    },
    log_q = function(index, state) log(chances(state)[[index$type]]) + index$log_ratio
  )
}

jump_chances <- function(probabilities, count) {
  shares <- function(values) {
    check_numbers(values, min = 0, size = count, name = "`probabilities`")
    values / sum(values)
  }
  if (is.function(probabilities)) {
    return(function(state) shares(probabilities(state)))
  }
  fixed <- shares(probabilities %||% rep(1, count))
  function(state) fixed
}

check_jump <- function(proposal) {
  if (!is.null(proposal) && !(is.list(proposal) && all(c("state", "log_ratio") %in% names(proposal)))) {
    stop("A jump must return NULL or `list(state = , log_ratio = )`.", call. = FALSE)
  }
  proposal
}
