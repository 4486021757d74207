# The energies of all states of a small lattice, by enumeration.
ising_energies <- function(rows, cols, periodic) {
  spins <- as.matrix(expand.grid(rep(list(c(-1, 1)), rows * cols)))
  site <- matrix(seq_len(rows * cols), rows)
  bonds <- function(a, b) rowSums(spins[, a, drop = FALSE] * spins[, b, drop = FALSE])
  inner <- bonds(site[-1, ], site[-rows, ]) + bonds(site[, -1], site[, -cols])
  -inner - if (periodic) bonds(site[1, ], site[rows, ]) + bonds(site[, 1], site[, cols]) else 0
}

ising_log_z <- function(energies, temperature) {
  vapply(temperature, function(at) log(sum(exp(-energies / at))), 0)
}
