from regress.models.eos.equation import EquationOfState as Helmholtz

__all__ = ["Helmholtz"]
