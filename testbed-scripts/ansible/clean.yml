- name: Leave nothing on the hosts
  hosts: bftdc
  gather_facts: false
  vars_files: [vars.yml]
  tasks:
    - name: Stop any node that is still running
      ansible.builtin.script: stop-nodes.sh {{ bftdc_dir }}/*

    - name: Remove the folder
      ansible.builtin.file:
        path: "{{ bftdc_dir }}"
        state: absent
