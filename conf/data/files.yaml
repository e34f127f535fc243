# Your own data: give data.train. data.val and data.test are optional.
synthetic: null
