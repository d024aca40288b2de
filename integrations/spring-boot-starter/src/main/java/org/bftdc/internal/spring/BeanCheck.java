package org.bftdc.internal.spring;

import java.sql.SQLException;
import java.util.List;
import java.util.function.Predicate;
import javax.sql.DataSource;
import org.bftdc.internal.jta.EnlistingDataSource;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.transaction.PlatformTransactionManager;

/** Stops the start if a bean's work would slip past the transactions without a word. */
record BeanCheck(ListableBeanFactory beans, List<String> outside)
    implements SmartInitializingSingleton {
  private static final String BOOTS_NON_XA = "nonXaJmsConnectionFactory";

  @Override
  public void afterSingletonsInstantiated() {
    check(
        DataSource.class,
        this::joins,
        "cannot do XA, so its writes would stay after a rollback",
        "Remove the bean, and set spring.datasource.url instead. Or have it return"
            + " XADataSourceWrapper.wrapDataSource of the driver's XADataSource.");
    check(
        PlatformTransactionManager.class,
        SpringTransactionManager.class::isInstance,
        "is not bftdc's, so its transactions would not include calls and other resources",
        "Remove the bean.");
    check(
        jakarta.jms.ConnectionFactory.class,
        factory -> factory instanceof EnlistingConnectionFactory,
        "cannot do XA, so its messages would stay after a rollback",
        "Remove the bean, and set spring.artemis.broker-url instead. Or have it return"
            + " XAConnectionFactoryWrapper.wrapConnectionFactory of the broker's XAConnectionFactory.");
    if (JpaSupport.PRESENT) {
      check(
          JpaSupport.factoryType(),
          JpaSupport::usesJta,
          "is resource-local, so a transaction would never flush it",
          "Build it with jta(true).");
    }
  }

  private <T> void check(Class<T> type, Predicate<T> fit, String problem, String action) {
    for (String name : beans.getBeanNamesForType(type, false, true)) {
      if (!outside.contains(name)
          && !name.equals(BOOTS_NON_XA)
          && !fit.test(beans.getBean(name, type))) {
        throw new SetupException(
            "The " + type.getSimpleName() + " bean '" + name + "' " + problem,
            action + " If it is meant to take no part, add its name to bftdc.outside.");
      }
    }
  }

  private boolean joins(DataSource source) {
    try {
      return source.isWrapperFor(EnlistingDataSource.class) || isWrapped(source);
    } catch (SQLException | RuntimeException e) {
      return false;
    }
  }

  /** Some drivers' XADataSources are data sources too. */
  private boolean isWrapped(DataSource source) {
    return beans.getBeansOfType(EnlistingDataSource.class, false, false).values().stream()
        .anyMatch(pool -> pool.wraps(source));
  }
}
