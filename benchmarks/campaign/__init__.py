"""Random problems, each judged by an independent integration. See docs/campaign.md."""
