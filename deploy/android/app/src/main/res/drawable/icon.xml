<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="48dp"
    android:height="48dp"
    android:viewportWidth="48"
    android:viewportHeight="48">
    <path
        android:fillColor="#14606B"
        android:pathData="M24,2a22,22 0 1,0 0,44a22,22 0 1,0 0,-44z" />
    <path
        android:pathData="M12,22v4M18,12v24M24,17v14M30,20v8M36,22v4"
        android:strokeWidth="3"
        android:strokeColor="#FFFFFF"
        android:strokeLineCap="round" />
</vector>
