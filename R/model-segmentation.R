longest_sequence <- 5e8
most_change_points <- 1e5

#' Segmentations of a sequence
#'
#' A state is an integer vector of change points: the first position of each new segment, ascending.
#' Each segment draws its letters independently, from a composition of its own.
#'
#' `target_segmentation()` is the model of Liu and Lawrence. Compositions have a Dirichlet prior, the
#' number of change points is uniform up to `max_changes`, and so are their places. The energy is
#' minus the log of the joint probability of the change points and the sequence. [segmentation()],
#' [change_probabilities()], [evidence()] and [sample_exact()] are exact, by a recursion whose time
#' grows with the square of the length. So the sequence may have at most 200,000 letters, and fewer
#' if `max_changes` is above 80.
#'
#' `target_isochores()` looks only at G or C against A or T, and takes whole chromosomes. The number
#' of change points is Poisson, up to `max_changes`. The energy is minus the log likelihood,
#' to which change point number `i` adds `log((L - i) / lambda)`, where `L` is the length. With
#' `"maximised"` fractions, [segmentation()] finds the exact optimum in nearly linear time. With
#' `"integrated"` ones, each has a uniform prior, and the samplers draw from the posterior. The
#' recursion also serves both, for a sequence that is short enough.
#'
#' Ambiguous bases and gaps are missing data: they keep their positions, and a change may fall among
#' them. A step of a sampler is a cycle of Gibbs sampling that offers to split each segment, and to
#' move or delete each change point. Neighbours are at a [segmentation_distance()] of 1; minima and
#' barriers are then as in [target_discrete()].
#'
#' @param sequence One sequence: a string, as from [read_sequences()], a vector of single
#'   characters, or a `DNAbin`. Isochores take up to 500 million bases.
#' @param max_changes Whole number of change points, below the length and at most 100,000. For
#'   isochores, the default is lowered to fit a short sequence.
#' @param prior Positive numbers: the Dirichlet pseudo-count of all letters, or of each.
#' @param alphabet Character vector of at most 32 single characters, or one string of them; any other
#'   character is missing data. `NULL` is A, C, G, T for what reads as DNA or RNA, and otherwise the
#'   characters of the sequence. DNA with a stray character, such as `*`, is then an error.
#' @param lambda Positive number: the prior's mean number of change points. Real chromosomes vary on
#'   every scale, so it takes a value such as `1e-50` to leave only long segments.
#' @param fractions `"maximised"` or `"integrated"`: how each segment's fraction of G and C enters.
#' @return A `modescape_target`.
#' @family targets
#' @family segmentation
#' @references Zhou and Wong (2008). Reconstructing the energy landscape of a distribution from
#'   Monte Carlo samples. *Annals of Applied Statistics* 2.
#'
#'   Keith, Kroese and Bryant (2004). A generalized Markov sampler. *Methodology and Computing in
#'   Applied Probability* 6.
#' @examples
#' set.seed(1)
#' piece <- function(size, gc) sample(c("A", "T", "G", "C"), size, TRUE, c(1 - gc, 1 - gc, gc, gc))
#' dna <- c(piece(200, 0.3), piece(100, 0.7), piece(200, 0.4))
#' segmentation(target_segmentation(dna, max_changes = 5))
#' segmentation(target_isochores(dna, lambda = 0.1))
#' @export
target_segmentation <- function(sequence, max_changes, prior = 1, alphabet = NULL) {
  sequence <- check_one_sequence(sequence)
  size <- nchar(sequence)
  check_changes_allowed(max_changes, size)
  check_recursion(size, max_changes)
  coded <- if (is.null(alphabet) && meant_as_dna(sequence)) {
    coded_dna(sequence, as.list(stats::setNames(nm = dna_bases)))
  } else {
    coded_text(sequence, alphabet)
  }
  check_numbers(prior, min = 1e-100, max = 1e6, size = c(1, length(coded$alphabet)))
  if (length(prior) > 1 && setequal(names(prior), coded$alphabet)) prior <- prior[coded$alphabet]
  new_segment_target(
    sequence, coded,
    label = "Segmentation", kind = "segmentation", prior = rep_len(as.double(prior), length(coded$alphabet)),
    log_prior = -log(max_changes + 1) - lchoose(size - 1, 0:max_changes)
  )
}

#' @rdname target_segmentation
#' @export
target_isochores <- function(sequence, lambda, max_changes = 1000, fractions = c("maximised", "integrated")) {
  sequence <- check_one_sequence(sequence)
  size <- nchar(sequence)
  check_number(lambda, above = 0)
  if (missing(max_changes)) max_changes <- min(max_changes, size - 1)
  check_changes_allowed(max_changes, size)
  fractions <- check_choice(fractions, c("maximised", "integrated"))
  new_segment_target(
    sequence, coded_dna(sequence, list(AT = c("A", "T"), GC = c("G", "C"))),
    label = "Isochores", kind = "isochores", prior = if (fractions == "integrated") c(1, 1),
    log_prior = cumsum(c(0, log(lambda) - log(size - seq_len(max_changes))))
  )
}

# `log_prior` is that of one segmentation with 0, 1, ... change points.
new_segment_target <- function(sequence, coded, ...) {
  fields <- list(..., init = integer(), name = rlang::names2(sequence))
  new_object(c(fields, coded), "target")
}

check_one_sequence <- function(sequence) {
  if (is.factor(sequence)) sequence <- as.character(sequence)
  if (is.character(sequence) && length(sequence) > 1 && all(nchar(sequence, "chars", TRUE) %in% 1)) {
    sequence <- paste(sequence, collapse = "")
  }
  sequence <- check_sequences(sequence)
  if (length(sequence) > 1) {
    fail(paste0("`sequence` holds ", length(sequence), " sequences."), "Choose one, as with `sequence[1]`.")
  }
  if (!nzchar(sequence)) fail(paste(sequence_name(sequence, 1), "is empty."), "Give at least one letter.")
  if (nchar(sequence, "bytes") > longest_sequence) {
    fail(paste0("The limit is ", format_count(longest_sequence), " letters."), "Take the sequence piece by piece.")
  }
  sequence
}

check_changes_allowed <- function(max_changes, size) {
  check_count(max_changes, min = 0)
  most <- min(size - 1, most_change_points)
  if (max_changes > most) {
    fail(
      paste0("`max_changes` is too many change points: ", counted(size, "letter"), " allow ", format_count(most), "."),
      "Lower `max_changes`."
    )
  }
}

# The limits are on time, about a minute, and on memory.
longest_recursion <- function(max_changes) {
  floor(min(2e5, sqrt(4e12 / (max_changes + 20)), 4e7 / (max_changes + 2)))
}

check_recursion <- function(size, max_changes,
                            remedy = "Use `target_isochores()`, which takes whole chromosomes, or a shorter piece.") {
  if (size > longest_recursion(max_changes)) {
    fail(
      paste0(
        "The sequence is too long for the exact recursion: it has ", counted(size, "letter"), ", and with ",
        counted(max_changes, "change point"), " the limit is ", format_count(longest_recursion(max_changes)), "."
      ),
      remedy
    )
  }
}

# The sequence as `bytes`, and for each value of a byte, its letter's place in the `alphabet` or 0.
coded_dna <- function(sequence, groups) {
  bytes <- charToRaw(dna_sequences(sequence))
  letter_of <- integer(256)
  letter_of[utf8ToInt(paste(unlist(groups), collapse = "")) + 1] <- rep(seq_along(groups), lengths(groups))
  list(bytes = bytes, letter_of = letter_of, alphabet = names(groups))
}

coded_text <- function(sequence, alphabet) {
  characters <- strsplit(sequence, "")[[1]]
  alphabet <- check_alphabet(alphabet %||% sort(unique(characters), method = "radix"), 32)
  list(bytes = as.raw(match(characters, alphabet, 0L)), letter_of = 0:255, alphabet = alphabet)
}

max_changes_of <- function(target) {
  length(target$log_prior) - 1
}

check_segment_target <- function(target) {
  check_target(target)
  if (!target$kind %in% c("segmentation", "isochores")) {
    fail(
      "Only segmentations have an exact recursion.",
      "Use `landscape()` on this target, or make one with `target_segmentation()` or `target_isochores()`."
    )
  }
}

segmentation_model <- function(...) {
  discrete_model(
    as_list = function(states) if (is.list(states)) states else list(states), encode = encode_changes,
    decode = function(row, target) as.integer(row[row > 0]),
    numbers = function(states, target) cbind(changes = rowSums(states > 0)),
    text = function(states, target) {
      apply(states, 1, function(row) paste0("(", toString(as.integer(row[row > 0])), ")"))
    },
    features = function(row, target) sprintf("%d", as.integer(row[row > 0])), pictures = change_pictures,
    width = function(target) max(1, max_changes_of(target)),
    describe = function(target) {
      paste(
        "of", counted(length(target$bytes), "letter"), "with up to", counted(max_changes_of(target), "change point")
      )
    },
    evaluations = function(target) 1e8,
    landscape = segmentation_landscape, tree_plot = changes_beside_tree, endless_minima = TRUE, ...
  )
}

encode_changes <- function(states, target, name) {
  size <- length(target$bytes)
  rows <- matrix(0, length(states), model_of(target)$width(target))
  for (i in seq_along(states)) {
    changes <- states[[i]] %||% integer()
    if (!is.numeric(changes) || !isTRUE(all(changes == round(changes), diff(c(1, changes, size + 1)) > 0))) {
      reject(name, paste("ascending whole numbers from 2 to", format_count(size)), changes)
    }
    if (length(changes) > max_changes_of(target)) {
      fail(paste0(name, " has too many change points: `max_changes` is ", max_changes_of(target), "."))
    }
    rows[i, seq_along(changes)] <- changes
  }
  rows
}

#' The distance between two segmentations
#'
#' The length of the sequence, less the most positions that the two can share when their segments are
#' matched one to one.
#'
#' @param target A target of [target_segmentation()] or [target_isochores()].
#' @param a,b Integer vectors of change points.
#' @return A number.
#' @family segmentation
#' @examples
#' segmentation_distance(target_segmentation("ACGTACGTAC", 3), c(3, 9), 8)
#' @export
segmentation_distance <- function(target, a, b) {
  check_segment_target(target)
  rows <- encode_changes(list(a, b), target, "Each of `a` and `b`")
  core_segment_distance(rows[1, ], rows[2, ], length(target$bytes))
}
