"""One file for each closure of the study; `registry` lists them."""
