"""Loading, fingerprinting and seeding a user's code.

Begin with ``loading``, which turns "file.py:name" into a function. ``module_set`` runs its modules
alike in every process, helped by ``sources``, ``module_table`` and ``working_folder``.
``reachable`` and ``references`` find all that a function refers to, which ``fingerprint`` hashes.
``randomness`` and ``threads`` make its calls repeatable.
"""
