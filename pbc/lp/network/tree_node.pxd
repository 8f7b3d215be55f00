# A node of the spanning tree. -1 stands for no node.
cdef struct TreeNode:
    int parent
    int arc  # to the parent
    int depth
    int child  # the first
    int next  # these two among its siblings
    int previous
