"""The nowcasts that the papers compare against."""
