"""Tables, plots and PDF documents. This layer reads results, and solves nothing."""
