"""Operations on shapes that know nothing of streets or districts."""
