"""The evaluation of Jia, Dong, Sastry and Spanos (arXiv:1607.03140), run again."""
