/** Auto-configuration for Spring Boot 3.5 and 4. */
@NullMarked
package org.bftdc.internal.spring;

import org.jspecify.annotations.NullMarked;
