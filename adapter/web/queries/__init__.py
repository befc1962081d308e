"""What a clerk looks at: each module gathers one screen's facts as plain values, for pages and API alike."""
