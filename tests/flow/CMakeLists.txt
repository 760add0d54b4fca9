dynkin_tests(flow dynkin_flow)
