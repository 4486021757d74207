longest_chain <- 500
bonds_per_number <- 26

#' Lattice proteins
#'
#' The HP model: a chain of hydrophobic (H) and polar (P) residues that avoids itself on the square
#' lattice. The energy is minus the number of pairs of H that touch without a bond.
#'
#' A state is an integer matrix with the lattice point of each residue in a row. Folds that differ by
#' a translation or a rotation are one state, which starts at (0, 0) and (1, 0). Mirror images are two.
#'
#' A step of a chain proposes one move: a reversible pull, a pivot, or a new way to join the same
#' points. Neighbours are one move apart; minima and barriers are then as in [target_discrete()].
#' Energies are whole numbers, so [density_of_states()] counts the folds at each.
#'
#' @param sequence A string of 2 to 500 letters H and P, or a vector of such letters.
#' @param fold A state.
#' @param target A `modescape_target` of this kind.
#' @return `target_hp()` returns a `modescape_target`. `box_size()` returns the number of lattice points
#'   in the smallest rectangle round a fold; [expected_value()] gives its mean by default.
#'   `plot_fold()` returns a ggplot object.
#' @family targets
#' @references Kou, Zhou and Wong (2006). Equi-energy sampler with applications in statistical
#'   inference and statistical mechanics. *Annals of Statistics* 34.
#' @examples
#' set.seed(1)
#' protein <- target_hp("HPHPPHHPHPPHPHHPPHPH")
#' best <- anneal(protein)
#' plot_fold(protein, best$state)
#' box_size(best$state)
#' @export
target_hp <- function(sequence) {
  text <- is.character(sequence) && all(!is.na(sequence), validEnc(sequence))
  if (!text || !all(length(sequence) == 1 | nchar(sequence) == 1)) {
    reject("`sequence`", "one string of H and P", sequence)
  }
  residues <- strsplit(paste(sequence, collapse = ""), "")[[1]]
  for (i in utils::head(which(!residues %in% c("H", "P", "h", "p")), 1)) {
    fail(
      paste0("`sequence` has ", quoted(residues[i]), " at position ", i, "."),
      "Write each residue as H (hydrophobic) or P (polar)."
    )
  }
  if (!length(residues) %in% 2:longest_chain) {
    fail(paste0("`sequence` has ", counted(length(residues), "residue"), "; a chain has 2 to ", longest_chain, "."))
  }
  new_object(list(
    kind = "hp", label = "HP protein", hydrophobic = toupper(residues) == "H",
    init = cbind(x = seq_along(residues) - 1L, y = 0L)
  ), "target")
}

#' @rdname target_hp
#' @export
box_size <- function(fold) {
  if (!is.matrix(fold) || !is.numeric(fold) || ncol(fold) != 2) reject("`fold`", "a matrix of two columns", fold)
  (diff(range(fold[, 1])) + 1) * (diff(range(fold[, 2])) + 1)
}

hp_model <- function() {
  discrete_model(
    encode = row_by_row(encode_fold),
    decode = function(row, target) {
      ways <- bond_directions(t(row), seq_len(nrow(target$init) - 1))
      cbind(x = cumsum(c(0L, c(1L, 0L, -1L, 0L)[ways + 1])), y = cumsum(c(0L, c(0L, 1L, 0L, -1L)[ways + 1])))
    },
    numbers = function(states, target) cbind(box_size = box_sizes(states, target)),
    text = function(states, target) {
      ways <- lapply(
        seq_len(nrow(target$init) - 1), function(bond) c("R", "U", "L", "D")[bond_directions(states, bond) + 1]
      )
      do.call(paste0, ways)
    },
    width = function(target) ceiling((nrow(target$init) - 1) / bonds_per_number),
    describe = function(target) paste("of", nrow(target$init), "residues,", sum(target$hydrophobic), "of them H"),
    ladder = hp_ladder, cells = hp_cells,
    burn_in = function(target) c(ladder = 1000, cells = 2000) * nrow(target$init),
    tie_weight = 0.3, # Energies are so few that most restarts can tie one contact short.
    evaluations = function(target) 6e7 * max(1, min(nrow(target$init), 64) / 45)^3
  )
}

# In quarter turns from the first bond, for each state and bond.
bond_directions <- function(states, bonds) {
  place <- rep(4^((bonds - 1) %% bonds_per_number), each = nrow(states))
  above <- floor(c(states[, (bonds - 1) %/% bonds_per_number + 1]) / place)
  above - 4 * floor(above / 4)
}

box_sizes <- function(states, target) {
  at <- low <- high <- matrix(0L, nrow(states), 2)
  for (bond in seq_len(nrow(target$init) - 1)) {
    at <- at + cbind(c(1L, 0L, -1L, 0L), c(0L, 1L, 0L, -1L))[bond_directions(states, bond) + 1, ]
    low[] <- pmin.int(low, at)
    high[] <- pmax.int(high, at)
  }
  (high[, 1] - low[, 1] + 1) * (high[, 2] - low[, 2] + 1)
}

encode_fold <- function(fold, target, name) {
  if (is.data.frame(fold)) fold <- as.matrix(fold)
  if (!is.numeric(fold) || !identical(dim(fold), dim(target$init)) || !all(is.finite(fold))) {
    reject(name, paste("a matrix of", nrow(target$init), "lattice points"), fold)
  }
  points <- complex(real = fold[, 1], imaginary = fold[, 2])
  ways <- match(diff(points), c(1, 1i, -1, -1i))
  if (anyNA(ways)) fail(paste0("In ", name, ", residue ", which(is.na(ways))[1], " is not beside the next one."))
  if (anyDuplicated(points)) fail(paste0("In ", name, ", residue ", anyDuplicated(points), " lies on an earlier one."))
  bond <- seq_along(ways) - 1
  as.vector(rowsum((ways - ways[1]) %% 4 * 4^(bond %% bonds_per_number), bond %/% bonds_per_number))
}

# Folds freeze well below temperature 1.
hp_ladder <- function(target, preview, chains) {
  exp(seq(log(0.35), log(2), length.out = chains %||% max(2, round(0.75 * sqrt(nrow(target$init))))))
}

# A band for each energy that the H residues could reach.
hp_cells <- function(settings, target, preview, run) {
  settings$band_width <- settings$band_width %||% 1
  reach <- 2 * min(tabulate(1 + which(target$hydrophobic) %% 2, 2)) + 2
  settings$bands <- settings$bands %||% (1 + ceiling(reach / settings$band_width))
  discrete_cells(settings, target, preview, run)
}

#' @rdname target_hp
#' @export
plot_fold <- function(target, fold) {
  check_target(target)
  if (target$kind != "hp") fail("`target` is not a lattice protein.", "Make one with `target_hp()`.")
  height <- energies(target, t(encode_fold(fold, target, "`fold`")))
  chain <- data.frame(x = fold[, 1], y = fold[, 2], residue = ifelse(target$hydrophobic, "H", "P"))
  touching <- as.matrix(stats::dist(chain[1:2])) == 1 & outer(target$hydrophobic, target$hydrophobic)
  pairs <- which(touching & row(touching) > col(touching) + 1, arr.ind = TRUE)
  contacts <- data.frame(chain[pairs[, 1], 1:2], xend = chain$x[pairs[, 2]], yend = chain$y[pairs[, 2]])
  size <- min(9, 55 / (2 + max(diff(range(chain$x)), diff(range(chain$y)))))
  ggplot2::ggplot(chain, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$xend, yend = .data$yend), contacts,
      colour = accent, linetype = "22"
    ) +
    ggplot2::geom_path(colour = ink, linewidth = size / 6) +
    ggplot2::geom_point(data = chain[1, ], shape = 21, size = 1.4 * size, colour = ink) +
    ggplot2::geom_point(ggplot2::aes(fill = .data$residue), shape = 21, size = size, colour = ink) +
    ggplot2::scale_fill_manual(NULL, values = c(H = ink, P = "white")) +
    ggplot2::coord_equal(xlim = range(chain$x) + c(-0.3, 0.3), ylim = range(chain$y) + c(-0.3, 0.3)) +
    ggplot2::labs(caption = paste0("Energy ", height, ". Dashes are contacts; the ring is residue 1.")) +
    plot_theme() +
    blank_axes()
}
