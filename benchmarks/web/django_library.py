"""Django REST framework as it comes, with no view of our own: django_library.py spec, or django_library.py PORT."""

# Django must be set up before its other parts are imported.
# ruff: noqa: E402
import os
import sys
import tempfile

import django
from django.apps import AppConfig
from django.conf import settings

settings.configure(
    SECRET_KEY="none",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=[
        "django.contrib.contenttypes",
        "django.contrib.auth",
        "rest_framework",
        "drf_spectacular",
        AppConfig("library", sys.modules[__name__]),
    ],
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": os.path.join(os.environ.get("COALA_TMP") or tempfile.mkdtemp(), "db"),
            "CONN_MAX_AGE": None,
            "OPTIONS": {"init_command": "PRAGMA synchronous=OFF;PRAGMA journal_mode=MEMORY"},
        }
    },
    REST_FRAMEWORK={
        "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
        "DEFAULT_AUTHENTICATION_CLASSES": [],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
        "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
        "PAGE_SIZE": 10,
    },
)
django.setup()

import waitress
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import connection, models
from rest_framework import routers, serializers, viewsets


class Author(models.Model):
    name = models.CharField(max_length=100, unique=True)

    class Meta:
        app_label, ordering = "library", ["id"]


class Book(models.Model):
    title = models.CharField(max_length=100)
    author = models.ForeignKey(Author, on_delete=models.CASCADE)
    status = models.CharField(max_length=10, choices=[("draft", "draft"), ("published", "published")], default="draft")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        app_label, ordering = "library", ["id"]


router = routers.SimpleRouter()
for model in Author, Book:
    meta = type("Meta", (), {"model": model, "fields": "__all__"})
    serializer = type(f"{model.__name__}Serializer", (serializers.ModelSerializer,), {"Meta": meta})
    router.register(
        f"{model.__name__.lower()}s",
        type(
            f"{model.__name__}s",
            (viewsets.ModelViewSet,),
            {"queryset": model.objects.all(), "serializer_class": serializer},
        ),
    )
urlpatterns = router.urls

if sys.argv[1] == "spec":
    call_command("spectacular", "--format", "openapi-json")
else:
    with connection.schema_editor() as editor:
        editor.create_model(Author)
        editor.create_model(Book)
    waitress.serve(get_wsgi_application(), host="127.0.0.1", port=int(sys.argv[1]), threads=4)
