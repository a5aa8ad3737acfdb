"""The keys of the five problem sets. Students: the answers are computed here, so look away."""
