package org.bftdc.internal.coordinator.cli;

import java.util.concurrent.Callable;

/** A picocli command under {@code bftdc}. It returns 0 for success and 1 for a failure. */
public interface Subcommand extends Callable<Integer> {}
