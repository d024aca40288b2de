# What an interrupted run left goes first.
- import_playbook: clean.yml

- name: Install bftdc
  hosts: bftdc
  gather_facts: false
  vars_files: [vars.yml]
  tasks:
    - name: Make its folder, and look for Java 17 or later
      ansible.builtin.shell: |
        mkdir -p -m 700 {{ bftdc_dir }} && mkdir -p {{ bftdc_dir }}/lib || exit 1
        {{ bftdc_java_command | quote }} -version 2>&1 | grep -qE 'version "(1[7-9]|[2-9][0-9])' || echo missing
      register: java

    - name: Install Java
      ansible.builtin.package:
        name: "{{ bftdc_java_package | default('default-jre-headless') }}"
      become: true
      when: java.stdout == "missing"

    - name: Unpack the jars
      ansible.builtin.unarchive:
        src: "{{ bftdc_archive }}"
        dest: "{{ bftdc_dir }}/lib"
