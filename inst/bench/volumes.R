# Volumes from 20 temperatures with 50,000 draws each, beside pymbar.
source("inst/bench/common.R")

set.seed(1)
ladder <- 1.25^(0:19)
temperature <- rep(ladder, each = 50000)
energy <- temperature * rgamma(1e6, 5)
import <- function(energy, temperature) as_samples(sqrt(energy), energy, temperature)

peer <- in_python(cbind(energy, temperature), "
import pymbar
start = time.time()
reduced = numpy.outer(1 / numpy.unique(data[:, 1]), data[:, 0])
free = pymbar.MBAR(reduced, numpy.full(20, 50000)).f_k
result = [time.time() - start, *free]")
ours <- median(replicate(5, seconds(function() import(energy, temperature))))
show_ratio("Volumes of a million draws: pymbar over ours", peer$result[1] / ours, "at least 10")
show_ratio(
  "Volumes: memory of pymbar's process over ours", peer$megabytes / peak_memory(import, energy, temperature),
  "at least 4"
)
log_z <- thermodynamics(import(energy, temperature), ladder)$log_z
show_ratio(
  "Volumes: worst difference of free energies, in millionths", 1e6 * max(abs(log_z[1] - log_z - peer$result[-1])),
  "at most 1"
)
