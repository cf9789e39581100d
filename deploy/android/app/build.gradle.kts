plugins {
    id("com.android.application")
    id("com.chaquo.python")
}

// A wheel, because Chaquopy would take the whole checkout, with this build's own output, as a task's input.
val wheel = rootProject.fileTree("../../dist") { include("edgecough-*.whl") }.files.singleOrNull()
    ?: error("dist/ must hold exactly one edgecough wheel: python3 -m pip wheel --no-deps -w dist .")

android {
    namespace = "org.edgecough.app"
    compileSdk = 35

    defaultConfig {
        applicationId = "org.edgecough.app"
        minSdk = 24
        targetSdk = 35
        versionCode = 1
        versionName = wheel.name.split("-")[1]
        ndk {
            abiFilters += listOf("arm64-v8a", "x86_64")
        }
    }

    compileOptions {
        sourceCompatibility = JavaVersion.VERSION_11
        targetCompatibility = JavaVersion.VERSION_11
    }
}

chaquopy {
    defaultConfig {
        // From 3.13 on, sys_platform is "android", which leaves numpy as edgecough's only dependency.
        version = "3.13"
        pip {
            install("numpy==1.26.2")
            install(wheel.path)
        }
    }
}

dependencies {
    // Only Python calls it, so a minified build must keep org.tensorflow.lite.**.
    implementation("com.google.ai.edge.litert:litert:1.4.0")
}
