"""What users ask of a problem: each public function, with what it alone needs."""
