"""Other libraries and methods, behind the interface of the estimators that they rival."""
