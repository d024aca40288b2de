package org.bftdc.internal.springtests;

import org.springframework.data.jpa.repository.JpaRepository;

interface Entries extends JpaRepository<Entry, String> {}
