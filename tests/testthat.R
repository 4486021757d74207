library(testthat)
library(modescape)

report <- Sys.getenv("MODESCAPE_TEST_REPORT")
reporters <- c(CheckReporter$new(), if (nzchar(report)) JunitReporter$new(file = report))
test_check("modescape", reporter = MultiReporter$new(reporters))
