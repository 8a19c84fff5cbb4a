class ContextDependentClassifier:
    pass
