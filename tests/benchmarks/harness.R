# Run one R contender as harness.py runs a Python one. Arguments: its file, and a CSV table.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(source(arguments[1]))
data <- read.csv(arguments[2])
times <- c()
while (length(times) < 2 || sum(times) < (if (length(times) < 7) 8 else 2)) {
  times <- c(times, system.time(answer <- contender(data))[["elapsed"]])
  if (tail(times, 1) > 30) break
}
peak <- "null"
if (file.exists("/proc/self/status")) {
  peak <- as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}
cat(sprintf('{"answer": [%s], "seconds": %f, "megabytes": %s}\n',
            paste(sprintf("%.15g", answer), collapse = ", "), min(times), peak))
