package org.bftdc.internal.initiator;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.jspecify.annotations.Nullable;

/**
 * A transaction as that of the thread which began it. One that is begun later hides it until that
 * ends. If another thread ends it, it stays, so that its own thread's next call is refused and does
 * not run outside it.
 */
public final class ThreadBinding implements CallSource {
  private final CallSource calls;
  private final BooleanSupplier over;

  /** Only the beginning thread reads or writes this. */
  private @Nullable CallSource hidden;

  private ThreadBinding(CallSource calls, BooleanSupplier over) {
    this.calls = calls;
    this.over = over;
  }

  /**
   * Binds to this thread. Of the transactions there that are over, the latest stays, since its code
   * may go on when this one ends. The others would pile up on a thread that hands all its own over.
   */
  public static ThreadBinding bind(CallSource calls, BooleanSupplier over) {
    AtomicBoolean keptOne = new AtomicBoolean();
    remove(binding -> binding.over.getAsBoolean() && keptOne.getAndSet(true));
    ThreadBinding binding = new ThreadBinding(calls, over);
    binding.hidden = CurrentTransaction.swap(binding);
    return binding;
  }

  /** Does nothing on a thread that does not have it. */
  public void unbind() {
    remove(this::equals);
  }

  private static void remove(Predicate<ThreadBinding> unwanted) {
    ThreadBinding above = null;
    CallSource next = CurrentTransaction.get().orElse(null);
    while (next instanceof ThreadBinding binding) {
      next = binding.hidden;
      if (!unwanted.test(binding)) {
        above = binding;
      } else if (above == null) {
        CurrentTransaction.swap(next);
      } else {
        above.hidden = next;
      }
    }
  }

  @Override
  public OutboundCall open(String address) throws CallException {
    return calls.open(address);
  }

  @Override
  public void abort(String why) {
    calls.abort(why);
  }

  @Override
  public Optional<CallSource> hidden() {
    return Optional.ofNullable(hidden);
  }

  @Override
  public Optional<BegunTransaction> begun() {
    return calls.begun();
  }
}
