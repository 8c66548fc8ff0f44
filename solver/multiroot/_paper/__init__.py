"""The paper's five steps, done literally: `--method paper` and `explain`."""
