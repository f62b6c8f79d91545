"""Write and read the files that one stage of the study hands to the next."""
