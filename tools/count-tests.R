# Prints the tests that passed and failed, from the reports of Catch2 and testthat.
count <- function(file, path) {
  if (file.exists(file)) length(xml2::xml_find_all(xml2::read_xml(file), path)) else 0
}

reports <- commandArgs(trailingOnly = TRUE)
passed <- count(reports[1], "//OverallResult[@success = 'true']") + count(reports[2], "//testcase[not(*)]")
failed <- count(reports[1], "//OverallResult[@success = 'false']") +
  count(reports[2], "//testcase[failure or error]")
cat(passed, failed, "\n")
