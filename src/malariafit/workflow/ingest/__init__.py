"""The config, the counts, the campaigns and the map, to each place's checked inputs. Every mistake is found here."""
