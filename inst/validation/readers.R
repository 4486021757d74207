# The readers of files, on many damaged ones and on large ones of awkward shapes.
source("inst/validation/report.R")

report_outcomes <- function(what, outcomes) {
  foreign <- outcomes[!outcomes %in% c("read", "refused")]
  writeLines(unique(foreign))
  report(sprintf("%s: other errors (%d of %d read)", what, sum(outcomes == "read"), length(outcomes)),
    length(foreign), length(foreign) == 0
  )
}

section("damaged", {
  files <- sample_files()
  for (format in names(files)) {
    report_outcomes(format, over_seeds(1000, function() reading_outcome(damaged_bytes(files[[format]]), format)))
  }
})

# One piece is repeated 100,000 times, which shows any work that grows with its square, and any deep recursion.
section("swollen", {
  files <- sample_files()
  for (format in names(files)) {
    runs <- over_seeds(12, function() {
      bytes <- charToRaw(paste0(files[[format]], "\n", collapse = ""))
      at <- sample(length(bytes), 1)
      piece <- utils::tail(bytes[seq_len(at)], sample(c(1, 2, 10), 1))
      took <- system.time(outcome <- reading_outcome(append(bytes, rep(piece, 1e5), at), format))
      c(outcome, took[["user.self"]])
    })
    report_outcomes(format, runs[1, ])
    inform("  most seconds", max(as.numeric(runs[2, ])))
  }
})

finish()
