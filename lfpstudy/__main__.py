from lfpstudy.cli import main

raise SystemExit(main())
