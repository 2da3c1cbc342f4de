"""Problems on graphs: each builds factors for the contraction and reads the answer back."""
