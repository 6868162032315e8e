import sys

from rmc_lsp.launcher.main import main

sys.exit(main())
