"""Protocols, studies with their amendments, and the enrolment of patients in them.

Start with `study`. `status` says where one patient stands.
"""
