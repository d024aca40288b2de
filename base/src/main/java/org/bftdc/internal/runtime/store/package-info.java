/** The store in RocksDB. */
@NullMarked
package org.bftdc.internal.runtime.store;

import org.jspecify.annotations.NullMarked;
