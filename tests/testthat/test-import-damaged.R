source(system.file("examples", "damaged-files.R", package = "modescape"), local = TRUE)

test_that("a damaged file gives a result or the package's own error", {
  set.seed(1)
  files <- sample_files()
  for (format in names(files)) {
    whole <- charToRaw(paste0(files[[format]], "\n", collapse = ""))
    expect_equal(reading_outcome(whole, format), "read", info = format)
    outcomes <- replicate(30, reading_outcome(damaged_bytes(files[[format]]), format))
    expect_equal(setdiff(outcomes, c("read", "refused")), character(), info = format)
  }
})
