"""What a closure is: its polynomial, its noise, its report and its file."""
