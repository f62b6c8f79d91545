"""Write a closure as C or Fortran. The code is in the templates, and the numbers are tables."""
