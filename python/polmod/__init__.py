from .polmod_python import *
from . import polmod_python as n
def three_term_correction(a,b,c): return n.three_term_correction([1,-b,a,-c])
