"""General tools, on which every other package builds.

- Checking input: ``errors``, ``arrays`` and ``limits``.
- Numbers: ``estimates`` (means with intervals) and ``apportioning`` (whole shares of a total).
- Randomness: ``seeds``, ``global_generators`` and ``hashing``.
- Numba: ``compiling`` has the decorators, which use ``compile_cache`` and ``linked_compiling``;
  ``background_compiling`` puts a second core to work.
- Files and text: ``atomic_files``, ``archives``, ``pickling``, ``json_and_csv`` and ``text_tables``.
- Long work: ``workers``, ``progress``, ``interrupts`` and ``checkpoints``.
"""
