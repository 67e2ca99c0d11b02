from regress.core.kernel import kernel

__all__ = ["kernel"]
