# Your own data: give data.train, data.test and, if you have it, data.val.
synthetic: null
