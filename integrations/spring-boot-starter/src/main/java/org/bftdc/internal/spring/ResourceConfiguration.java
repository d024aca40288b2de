package org.bftdc.internal.spring;

import jakarta.jms.ConnectionFactory;
import jakarta.jms.XAConnectionFactory;
import java.io.IOException;
import java.lang.reflect.Method;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.participant.xa.RegisteredResource;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.PropertyAccessorFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.support.SimpleInstantiationStrategy;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.jdbc.XADataSourceWrapper;
import org.springframework.boot.jms.XAConnectionFactoryWrapper;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** Gives Boot the wrappers through which it makes data sources and brokers join. */
@Configuration(proxyBeanMethods = false)
class ResourceConfiguration {
  private static final String DERBY = "jdbc:derby:";

  /** A branch is logged under its resource's name, so that must not depend on the beans' order. */
  private static String nameOfBean(TransactionService service, String otherwise) {
    Method factory = SimpleInstantiationStrategy.getCurrentlyInvokedFactoryMethod();
    String name = factory == null ? otherwise : factory.getName();
    String unused = name;
    for (int n = 2; service.has(unused); n++) {
      unused = name + "-" + n;
    }
    return unused;
  }

  /** An XAResource that is a bean is asked for its prepared branches. */
  @Bean
  SmartInitializingSingleton bftdcResourceBeans(ApplicationNode node, ListableBeanFactory beans) {
    return () ->
        beans
            .getBeansOfType(XAResource.class, false, true)
            .forEach(
                (name, resource) ->
                    node.service()
                        .resource(name, () -> new RegisteredResource.Opened(resource, () -> {})));
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(XADataSourceWrapper.class)
  static class Databases {
    @Bean
    XADataSourceWrapper bftdcDataSourceWrapper(ApplicationNode node, Environment environment) {
      return source -> {
        locateDerby(source, environment.getProperty("spring.datasource.url", ""));
        try {
          return node.service().dataSource(nameOfBean(node.service(), "dataSource"), source);
        } catch (InvalidConfigException e) {
          throw new SetupException(
              "bftdc refuses a database: " + e.getMessage(),
              "Change that setting of the database, or use Derby, PostgreSQL, MariaDB or MySQL.");
        } catch (IOException e) {
          throw new SetupException(
              "The node of bftdc.config cannot start: " + e.getMessage(),
              "Stop the other instance first, or give this one a bftdc.config of its own.");
        }
      };
    }
  }

  /** Derby's data sources take no URL, and Boot drops it without a word. */
  private static void locateDerby(XADataSource source, String url) {
    if (!source.getClass().getName().startsWith("org.apache.derby.jdbc.Embedded")) {
      return;
    }
    BeanWrapper derby = PropertyAccessorFactory.forBeanPropertyAccess(source);
    if (derby.getPropertyValue("databaseName") != null) {
      return;
    }
    if (!url.startsWith(DERBY) || url.startsWith(DERBY + "//")) {
      throw new SetupException(
          "The Derby data source names no embedded database",
          "Set spring.datasource.url, such as jdbc:derby:data;create=true. For a Derby server, use"
              + " spring.datasource.xa.data-source-class-name and spring.datasource.xa.properties.");
    }
    String[] parts = url.substring(DERBY.length()).split(";", 2);
    derby.setPropertyValue("databaseName", parts[0]);
    if (parts.length > 1 && derby.getPropertyValue("connectionAttributes") == null) {
      derby.setPropertyValue("connectionAttributes", parts[1]);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(XAConnectionFactoryWrapper.class)
  static class Brokers {
    @Bean
    XAConnectionFactoryWrapper bftdcConnectionFactoryWrapper(ApplicationNode node) {
      return factory -> wrap(node.service(), factory);
    }

    private static ConnectionFactory wrap(TransactionService service, XAConnectionFactory factory) {
      return new EnlistingConnectionFactory(
          service, nameOfBean(service, "jmsConnectionFactory"), factory);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = {JpaSupport.SPRING_CLASS, JpaSupport.JPA_CLASS})
  static class Jpa {
    private Jpa() {}

    @Bean
    static BeanPostProcessor bftdcJpaSettings() {
      return new BeanPostProcessor() {
        @Override
        public Object postProcessBeforeInitialization(Object bean, String name) {
          JpaSupport.allowCompletionOnAnyThread(bean);
          return bean;
        }
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = {
        JpaSupport.SPRING_CLASS,
        JpaSupport.JPA_CLASS,
        "org.springframework.web.context.request.AsyncWebRequestInterceptor"
      })
  static class JpaInRequests {
    private JpaInRequests() {}

    @Bean
    static BeanPostProcessor bftdcOpenEntityManager() {
      return new BeanPostProcessor() {
        @Override
        public Object postProcessAfterInitialization(Object bean, String name) {
          return OpenEntityManager.inPlaceOf(bean);
        }
      };
    }
  }
}
