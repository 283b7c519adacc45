cores: all
rerun-incomplete: true
rerun-triggers: [mtime]  # receipts decide the rest
scheduler: greedy
