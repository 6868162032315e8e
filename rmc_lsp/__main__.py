import sys

from rmc_lsp.cli.main import main

sys.exit(main())
