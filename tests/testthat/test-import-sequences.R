read_text <- function(lines, encoding = "UTF-8", end = "\n", mark = "", connect = file) {
  path <- withr::local_tempfile()
  connection <- connect(path, "wb")
  writeBin(iconv(paste0(mark, paste0(lines, end, collapse = "")), "UTF-8", encoding, toRaw = TRUE)[[1]], connection)
  close(connection)
  read_sequences(path)
}

# The same sequences in every layout.
layouts_of <- function(sequences, type = "dna") {
  size <- nchar(sequences[[1]])
  labels <- format(names(sequences), width = 10)
  halves <- list(substr(sequences, 1, size %/% 2), substring(sequences, size %/% 2 + 1))
  nexus <- function(flag, rows) {
    c(
      "#NEXUS", "begin data; [a [nested] comment]", sprintf("dimensions ntax=%d nchar=%d;", length(labels), size),
      paste0("format datatype=", type, " gap=- ", flag, ";"), "matrix", rows, ";", "end;"
    )
  }
  list(
    fasta = c(rbind(paste0(">", names(sequences)), halves[[1]], halves[[2]])),
    sequential = c(paste(length(labels), size), rbind(paste0(labels, halves[[1]]), halves[[2]])),
    interleaved = c(paste(length(labels), size), paste0(labels, halves[[1]]), "", halves[[2]]),
    nexus = nexus("", paste(labels, sequences)),
    blocks = nexus("interleave", c(paste(labels, halves[[1]]), "", paste(labels, halves[[2]]))),
    stockholm = c(
      "# STOCKHOLM 1.0", "#=GF ID made up", paste(labels, halves[[1]]), "#=GC SS_cons <<..>>", "",
      paste(labels, chartr("-", ".", halves[[2]])), "//"
    ),
    clustal = c(
      "CLUSTAL O(1.2.4) multiple sequence alignment", "", paste(labels, halves[[1]]), "            * :. **", "",
      paste(labels, halves[[2]], size), "   "
    )
  )
}

some_sequences <- function() {
  count <- sample(3:7, 1)
  setNames(replicate(count, random_dna(60, c(rep(dna_bases, 4), "N", "R", "-"))), paste0("taxon", seq_len(count)))
}

test_that("every layout, encoding and line end reads as the clean file does", {
  set.seed(1)
  sequences <- some_sequences()
  for (lines in layouts_of(sequences)) {
    expect_identical(read_text(lines), sequences)
    expect_identical(read_text(lines, end = "\r\n", mark = "\ufeff"), sequences)
    expect_identical(read_text(lines, end = "\r", connect = gzfile), sequences)
    for (encoding in c("UTF-16LE", "UTF-16BE")) expect_identical(read_text(lines, encoding, mark = "\ufeff"), sequences)
  }
  for (lines in layouts_of(chartr("ACGTNR", "acgunr", sequences))) expect_identical(read_text(lines), sequences)
})

test_that("names stay text", {
  labels <- c("a b", "it's {x}", "caf\u00e9")
  expect_named(read_text(rbind(paste0(">", labels), "ACGT")), labels)
  expect_named(read_text(c("3 4", paste0(labels, strrep(" ", 10 - nchar(labels)), "ACGT"))), labels)
  rows <- paste0("'", gsub("'", "''", labels), "' AC{AG}T")
  nexus <- c("#NEXUS", "begin data; dimensions ntax=3 nchar=4; format datatype=dna;", "matrix", rows, ";")
  expect_identical(read_text(nexus), setNames(rep("ACRT", 3), labels))
  expect_named(read_text(c(">{a}", "AC", ">{a}", "AC")), c("{a}", "{a}"))
  expect_refusal(read_text(c("2 2", "{a} AC", "{a} AC")), "At line 3: the name \"{a}\" is a duplicate")
  expect_refusal(read_text(c("CLUSTAL", "a AC", "b AC", "a AC")), "At line 4: the name \"a\" is a duplicate")
  expect_message(expect_named(read_text(rbind(paste0(">", labels), "ACGT"), "latin1"), labels), "Windows-1252")
  expect_silent(read_text(c("; Z\u00fcrich", ">a", "ACGT"), "latin1"))
  expect_refusal(read_text(c(">a", "AC\u00fcT"), "latin1"), "At line 2")
})

test_that("proteins and morphology read in every layout", {
  set.seed(4)
  for (type in c("protein", "standard")) {
    symbols <- if (type == "protein") c(amino_acids, "X", "-") else c(0:3, "?", "-")
    sequences <- setNames(replicate(4, random_dna(20, symbols)), paste0("taxon", 1:4))
    for (lines in layouts_of(sequences, type)) expect_identical(c(read_text(lines)), sequences)
  }
  sets <- c(a = "0{01}1", b = "(12)10", c = "..2")
  expect_identical(read_text(c("3 3", paste(names(sets), sets))), replace(sets, 3, "0{01}2"))
  expect_refusal(read_text(c(">a", "1 ACGTACGT")), "At line 2: \"1\" cannot")
  expect_refusal(read_text(c("# STOCKHOLM 1.0", "a AC", "//", "# STOCKHOLM 1.0", "b AC", "//")), "its own file")
})

test_that("the objects of ape, seqinr and Biostrings give their sequences and their type", {
  for (package in c("ape", "seqinr", "Biostrings")) skip_if_not_installed(package)
  # Each is also DNA, so only its declared type makes it protein.
  plain <- c(a = "ACGTN-", b = "ACGTAA", c = "TCGANA")
  path <- withr::local_tempfile(lines = rbind(paste0(">", names(plain)), plain))
  cells <- do.call(rbind, strsplit(plain, ""))
  dna <- list(
    Biostrings::DNAStringSet(plain), Biostrings::RNAStringSet(chartr("T", "U", plain)), Biostrings::BStringSet(plain),
    Biostrings::DNAMultipleAlignment(plain), seqinr::read.alignment(path, "fasta"), seqinr::read.fasta(path),
    ape::as.DNAbin(cells), ape::as.alignment(ape::as.DNAbin(cells))
  )
  for (x in dna) expect_identical(target_parsimony(x), target_parsimony(plain))
  protein <- list(
    Biostrings::AAStringSet(plain), Biostrings::AAMultipleAlignment(plain), seqinr::read.fasta(path, "AA"),
    ape::as.AAbin(cells), ape::read.FASTA(path, "AA")
  )
  for (x in protein) {
    expect_identical(target_parsimony(x), target_parsimony(plain, type = "protein"))
    expect_length(target_consensus(x)$alphabet, 20)
    expect_refusal(target_motif(x, 3), "not DNA")
  }
  masked <- Biostrings::maskGaps(Biostrings::DNAMultipleAlignment(plain), 0.3, 1)
  expect_identical(check_sequences(masked), substr(plain, 1, 5))
  one <- Biostrings::DNAString("ACGGGT")
  expect_identical(check_sequences(one), "ACGGGT")
  expect_identical(check_sequences(Biostrings::maskMotif(one, "GGG")), "ACNNNT")
  expect_identical(check_sequences(seqinr::read.fasta(path)[[2]]), c(b = "acgtaa"))
})

test_that("a garbled file gives an error with the line", {
  set.seed(2)
  for (trial in 1:20) {
    for (lines in layouts_of(some_sequences())) {
      line <- sample(grep("[ACGTNR-]{30}$", lines), 1)
      at <- nchar(lines[line]) - sample(20, 1)
      substr(lines[line], at, at) <- sample(c("%", "&", "!", "\u00a7", "\001"), 1)
      expect_refusal(read_text(lines), paste0("At line ", line, ":"))
    }
  }
})

test_that("a file that is cut short gives an error with the line", {
  set.seed(3)
  for (trial in 1:25) {
    for (lines in layouts_of(some_sequences())[2:6]) {
      text <- sub("\nend;$", "", paste(lines, collapse = "\n"))
      expect_refusal(read_text(substr(text, 1, sample(nchar(text) - 1, 1)), end = ""), "At line ")
    }
  }
  path <- withr::local_tempfile()
  connection <- gzfile(path, "w")
  writeLines(c(">a", replicate(200, random_dna(60))), connection)
  close(connection)
  packed <- readBin(path, raw(), 1e5)
  for (size in c(sample(3:length(packed), 10) - 1, length(packed) - 1)) {
    writeBin(packed[seq_len(size)], path)
    expect_refusal(read_sequences(path), "At line ")
  }
  expect_refusal(read_text(c(">a", "AC", ">b")), "At line 3")
  expect_refusal(read_text(character(), end = ""), "empty")
  expect_refusal(read_sequences(tempfile()), "no readable file")
})

test_that("public files read to their stated shapes", {
  shapes <- list(
    anolis_interleaved.nex = c(30, 1456), bglobin_lowercase.nex = c(17, 432), replicase_rna_crlf.nex = c(9, 720),
    primate_mtdna_matchchar.nex = c(12, 898), primates_interleaved.phy = c(14, 232),
    fastdnaml_101_x_gaps.phy = c(101, 1858), protein_ids_with_spaces.phy = c(18, 162),
    woodmouse_crlf.fasta = c(15, 965), ltp_ssu_spaces.fasta = c(2, 5558), human_sts_with_n.fasta = c(3, 413, 633),
    hiv1_lowercase.fasta = c(1, 9181)
  )
  for (name in names(shapes)) {
    sequences <- read_sequences(shared_file("data", "formats", name))
    expect_equal(c(length(sequences), unique(range(nchar(sequences)))), shapes[[name]], label = name)
  }
  skip_if_not_installed("ape")
  path <- shared_file("data", "formats", "woodmouse_crlf.fasta")
  expect_identical(read_sequences(path), check_sequences(ape::read.FASTA(path)))
})
