#' The best segmentation
#'
#' The change points of lowest energy, exactly. Among equals it gives any one; for isochores, a change
#' in a run of missing data goes at the run's end.
#'
#' If `max_changes` binds, the result is still exact: it is the best segmentation with at most that
#' many change points. That is not the best unlimited one with some left out, and it takes about ten
#' times as long to find. It may fall one or two short of the limit, where the next gain needs a pair
#' of change points. A result that reaches the limit says so when printed.
#'
#' @inheritParams running
#' @param target A target of [target_segmentation()] or [target_isochores()].
#' @param changes `NULL`, or an integer vector of change points to describe in place of the best.
#' @return A `modescape_segmentation`: a list with the `changes`, their `energy`, and `segments`, a data
#'   frame of `start` and `end` (from 1, both included), the number of `known` letters, and the
#'   composition: the share of each letter among those, or of `AT` and `GC`. `as.data.frame()` gives
#'   the segments, `plot()` draws them and [write_bed()] saves them.
#' @family segmentation
#' @examples
#' best <- segmentation(target_isochores(strrep("AATTATAATTATGCCGGCGGCCGC", 2), lambda = 1))
#' best
#' plot(best)
#' @export
segmentation <- function(target, changes = NULL, ...,
                         threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_segment_target(target)
  run <- new_run(threads = threads, progress = progress)
  row <- encode_changes(list(changes %||% best_changes(target, run)), target, "`changes`")
  changes <- state_at(row, 1, target)
  new_object(list(
    changes = changes, energy = energies(target, row), segments = segment_table(target, c(1L, changes)), target = target
  ), "segmentation")
}

best_changes <- function(target, run) {
  pruned <- is.null(target$prior) && all(diff(target$log_prior) < 0)
  if (!pruned) {
    check_recursion(
      length(target$bytes), max_changes_of(target),
      "Use `fractions = \"maximised\"` with a `lambda` well below the length, or use `anneal()`."
    )
  }
  run_core(core_best_segments, list(pruned = pruned), run, target)$changes
}

segment_table <- function(target, starts) {
  ends <- c(starts[-1] - 1L, length(target$bytes))
  counts <- diff(run_core(core_letter_counts, list(ends = c(0, ends)), target = target))
  known <- rowSums(counts)
  shares <- stats::setNames(as.data.frame(counts / ifelse(known > 0, known, NA)), target$alphabet)
  cbind(data.frame(start = starts, end = ends, known = known), shares)
}

#' @export
print.modescape_segmentation <- function(x, ...) {
  say_heading(x, counted(nrow(x$segments), "segment"), ", at energy ", sprintf("%.3f", x$energy))
  say_table(x$segments, digits = 3)
  if (length(x$changes) == max_changes_of(x$target) && length(x$changes) + 1 < length(x$target$bytes)) {
    say("This reaches `max_changes`; a higher limit may give a lower energy.")
  }
  invisible(x)
}

#' @export
as.data.frame.modescape_segmentation <- function(x, ...) {
  x$segments
}

#' @export
summary.modescape_segmentation <- function(object, ...) {
  cbind(object$segments, length = object$segments$end - object$segments$start + 1L)
}

#' Save segments as a BED file
#'
#' Writes a line for each segment, with four columns: the sequence's name, the start counted from 0,
#' the end (not included), and the composition.
#'
#' @param x The result of [segmentation()].
#' @param path String: the file to write. One that exists is replaced.
#' @param name String without spaces: the name of the sequence. `NULL` is the first word of its own
#'   name, or `"sequence"`. Readers skip lines that begin with `#`, `track` or `browser`, so such a name
#'   is refused.
#' @return `path`, invisibly.
#' @family segmentation
#' @examples
#' best <- segmentation(target_isochores(c(chr1 = "AATTATAATTATGCCGGCGGCCGC"), lambda = 1))
#' readLines(write_bed(best, tempfile(fileext = ".bed")))
#' @export
write_bed <- function(x, path, name = NULL) {
  check_object(x, "segmentation", "a segmentation", "Make one with `segmentation(target)`.")
  name <- name %||% c(strsplit(trimws(x$target$name), "\\s")[[1]], "sequence")[1]
  if (!rlang::is_string(name) || !grepl("^\\S+$", name)) reject("`name`", "one string without spaces", name)
  if (grepl("^(#|track|browser)", name)) {
    fail(
      paste0("Readers of BED files skip a line that begins with ", quoted(name), "."),
      "Give a `name` that does not begin with #, track or browser."
    )
  }
  announce_problems(x)
  shown <- model_of(x$target)$shown_letters(x$target)
  shares <- lapply(shown, function(letter) sprintf("%s=%.3f", gsub("\\s", "_", letter), x$segments[[letter]]))
  write_lines(
    sprintf("%s\t%d\t%d\t%s", name, x$segments$start - 1L, x$segments$end, do.call(paste, c(shares, sep = ","))), path
  )
}
